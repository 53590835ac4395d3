#include "decode/frame_decoder.h"

namespace gr::beamdisc {

frame_decoder::frame_decoder(const plan& plan, const decoder_options& options, bandwidth band)
    : d_plan(plan), d_digest(plan_digest(plan)), d_from_samples(band == bandwidth::pilot),
      d_fitter(plan, options, band), d_reporter(plan), d_recall(plan, options.recall_frames),
      d_faults(plan, band == bandwidth::pilot || options.recall_frames > 0)
{
}

void frame_decoder::reset()
{
    d_fitter.forget_frames();
    d_recall.clear();
    d_faults.clear();
}

void frame_decoder::preload(const syndrome& frame)
{
    if (frame.dropped == fault::none)
        d_fitter.push(frame);
}

frame_evidence frame_decoder::analyse(const syndrome& frame, result& out)
{
    out.frame = frame.frame;
    out.cfo_hz.reset();
    if (d_from_samples)
        out.first_sample = frame.first_sample;
    if (frame.dropped == fault::time_jump)
        reset(); // nothing says how long ago the earlier frames were
    if (frame.dropped != fault::none || frame.plan_digest != d_digest) {
        write_dropped(frame.dropped != fault::none ? frame.dropped : fault::wrong_plan, out);
        return {};
    }
    d_fitter.push(frame);
    d_fitter.fit();
    d_reporter.write(d_fitter.directions(), d_fitter.paths(), d_fitter.frames(),
                     d_fitter.noise_var(), out);
    return {d_fitter.directions().clears, d_fitter.check()};
}

void frame_decoder::judge(const frame_evidence& evidence, result& frame)
{
    d_recall.judge(frame, evidence.cleared);
    d_faults.judge(evidence.faults, frame);
}

const result& frame_decoder::decode(const syndrome& frame)
{
    judge(analyse(frame, d_result), d_result);
    if (d_result.status != frame_status::dropped)
        d_fitter.remember_delays(d_result.status == frame_status::ok);
    if (d_result.status == frame_status::ok && d_plan.tracks_carrier() && d_from_samples)
        d_result.cfo_hz = frame.cfo_hz;
    return d_result;
}

} // namespace gr::beamdisc
