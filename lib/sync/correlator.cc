#include "sync/correlator.h"

namespace gr::beamdisc {
namespace {

// A cable's delay does not change, so once the slots have proved right they are seldom checked.
// Until then, a transmitter that comes on waits a few frames for it.
constexpr int checks_to_trust = 3, trusted_interval_frames = 24, idle_interval_frames = 4;

} // namespace

correlator::correlator(const plan& plan, double full_scale)
    : slot_framer(plan), d_folder(plan, full_scale), d_spurs(plan), d_slots(plan)
{
    if (!plan.power_only())
        d_fitter = std::make_unique<frame_fitter>(plan, decoder_options{"continuous"},
                                                  bandwidth::pilot, plan.paths());
    d_held.reserve(spur_canceller::survey_samps);
    d_piece.reserve(line_fit::max_piece_samps);
}

void correlator::fold(int64_t in_frame, const cfloat* samples, int64_t count)
{
    const int lead = lead_samps(d_plan), window = window_samps(d_plan),
              slot_samps = d_plan.slot_samps();
    // The window is cut into pieces of whole periods, as even as can be.
    const int periods = window / pilot_period,
              pieces = d_spurs.active() ? int(-floor_div(-window, line_fit::max_piece_samps)) : 1;
    for (const int64_t end = in_frame + count; in_frame < end;) {
        const auto slot = int(in_frame / slot_samps), in_window = int(in_frame % slot_samps) - lead;
        const int pair = slot % d_plan.rx().beams * d_plan.tx().beams + slot / d_plan.rx().beams;
        int64_t step = end - in_frame;
        if (in_window < 0 || in_window >= window) {
            step =
                std::min<int64_t>(step, in_window < 0 ? -in_window : slot_samps - lead - in_window);
        } else if (!d_spurs.active() && d_piece.empty() && step >= pilot_period) {
            step = std::min<int64_t>(step, window - in_window) / pilot_period * pilot_period;
            d_folder.add(pair, samples, int(step / pilot_period));
        } else {
            const int first = in_window - int(d_piece.size());
            const int length =
                d_spurs.active()
                    ? std::min(window - first, (periods + pieces - 1) / pieces * pilot_period)
                    : pilot_period;
            step = std::min<int64_t>(step, length - int64_t(d_piece.size()));
            d_piece.insert(d_piece.end(), samples, samples + step);
            if (int(d_piece.size()) == length) {
                if (d_spurs.active()) {
                    d_folder.count_clips(d_piece.data(), length);
                    d_spurs.cancel(d_piece.data(), length);
                }
                d_folder.add(pair, d_piece.data(), length / pilot_period);
                d_piece.clear();
            }
        }
        samples += step;
        in_frame += step;
    }
}

void correlator::add(int64_t in_frame, const cfloat* samples, int64_t count)
{
    if (in_frame == 0)
        d_holding = d_spurs.survey_due(frame_start());
    if (d_holding) {
        const int64_t wanted =
            std::min<int64_t>(spur_canceller::survey_samps, d_plan.frame_samps());
        const int64_t step = std::min(count, wanted - in_frame);
        d_held.insert(d_held.end(), samples, samples + step);
        if (in_frame + step < wanted)
            return;
        d_spurs.collect(frame_start(), d_held.data(), wanted);
        d_spurs.survey();
        fold(0, d_held.data(), wanted);
        d_holding = false;
        in_frame += step;
        samples += step;
        count -= step;
    }
    fold(in_frame, samples, count);
}

int correlator::check_slot_timing(const syndrome& frame)
{
    if (!d_fitter || --d_until_check > 0)
        return 0;
    d_fitter->push(frame);
    d_fitter->fit();
    const bool detected = d_fitter->directions().count && !d_fitter->directions().below_threshold();
    d_fitter->remember_delays(detected);
    if (!detected) {
        d_until_check = d_sound_checks ? trusted_interval_frames : idle_interval_frames;
        return 0;
    }
    const diagnosis found = d_fitter->check();
    const bool sound =
        std::max(found[fault::beams_late].evidence, found[fault::beams_early].evidence) < 0;
    d_sound_checks = sound ? std::min(d_sound_checks + 1, checks_to_trust) : 0;
    d_until_check = d_sound_checks == checks_to_trust ? trusted_interval_frames : 0;
    return d_slots.update(found);
}

int correlator::finish(syndrome& out)
{
    d_held.clear();
    d_piece.clear();
    if (out.dropped == fault::none)
        d_folder.finish(out);
    d_folder.restart();
    if (out.dropped != fault::none)
        return 0;
    d_spurs.note_frame(out);
    return check_slot_timing(out);
}

} // namespace gr::beamdisc
