#include "frame_decoder.h"

namespace gr::beamdisc {
namespace {

bool fits_gains(const std::string& method) { return method == "continuous" || method == "joint"; }

int delays_for(const plan& plan, const decoder_options& options)
{
    const std::string method = method_name(plan, options);
    if (!fits_gains(method) && method != "power")
        return 1;
    return std::min(delay_scout::max_delays, max_looks / std::clamp(options.combine, 1, max_looks));
}

} // namespace

frame_decoder::frame_decoder(const plan& plan, const decoder_options& options)
    : d_plan(plan), d_resolves(fits_gains(method_name(plan, options)) && !plan.tone_source()),
      d_delays(delays_for(plan, options)),
      d_method(make_estimator(plan, options, d_delays * options.combine)),
      d_scout(plan, options.false_alarm, options.combine, d_delays),
      d_resolver(plan, options.combine), d_reporter(plan), d_recall(plan, options.recall_frames),
      d_watch(plan), d_kept(options.combine > 1 ? options.combine : 0, syndrome_buffer(plan))
{
    d_frames.reserve(options.combine);
}

//! Adds the frame to those decoded together, and returns their mean noise.
double frame_decoder::admit(const syndrome& frame)
{
    const syndrome* newest = &frame;
    if (!d_kept.empty()) {
        syndrome& copy = *d_kept[d_next_kept++ % d_kept.size()];
        copy = frame;
        std::copy_n(frame.tones(), blocks_for(frame.pairs) * pilot_tones, copy.tones());
        newest = &copy;
    }
    if (d_frames.size() == std::max<size_t>(1, d_kept.size()))
        d_frames.pop_back();
    d_frames.insert(d_frames.begin(), newest);
    double noise_var = 0;
    for (const syndrome* kept : d_frames)
        noise_var += kept->noise_var / double(d_frames.size());
    return noise_var;
}

const result& frame_decoder::decode(const syndrome& frame)
{
    d_result.frame = frame.frame;
    d_result.first_sample = frame.first_sample;
    d_result.cfo_hz.reset();
    if (frame.dropped != fault::none || frame.pairs != d_plan.beam_pairs()) {
        write_dropped(frame.dropped != fault::none ? fault_name(frame.dropped) : "wrong_plan",
                      d_result);
        return d_result;
    }
    const double noise_var = admit(frame);
    const int count = int(d_frames.size()),
              looks = d_scout.scout(d_frames.data(), count, noise_var);
    d_method->run(d_scout.looks(), looks, d_scout.noise_var(), d_directions);
    if (!d_plan.power_only() &&
        d_watch.interrupted(d_directions, d_scout.looks(), d_scout.noise_var())) {
        write_dropped("interrupted", d_result);
        return d_result;
    }
    d_paths.count = 0;
    if (d_resolves)
        d_resolver.resolve(d_directions, d_frames.data(), count, d_scout.noise_var(), d_paths);
    d_reporter.write(d_directions, d_paths.count ? d_paths : d_directions, count,
                     d_scout.noise_var(), d_result);
    d_recall.judge(d_result, d_directions.evidence);

    std::array<double, max_paths> delays{d_scout.main_delay()};
    for (int p = 0; p < d_paths.count; p++)
        delays[p] = d_paths.paths[p].delay_samps;
    d_scout.remember(delays.data(), d_result.paths.empty() ? 0 : std::max(1, d_paths.count));
    if (d_plan.tracks_carrier() && d_result.status == frame_status::ok)
        d_result.cfo_hz = frame.cfo_hz;
    return d_result;
}

} // namespace gr::beamdisc
