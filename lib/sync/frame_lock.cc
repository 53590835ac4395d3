#include "sync/frame_lock.h"

#include "math/threshold.h"

#include <climits>

namespace gr::beamdisc {
namespace {

//! With fewer slots, a phase ramp and a path cannot be told apart.
constexpr int least_pairs_to_fit = 25;
//! Of acquisition's delay, whose grid has half-sample steps.
constexpr double coarse_delay_std_samps = 0.2;
//! Acquisition picks the likeliest of about this many timings and offsets.
constexpr double coarse_hypotheses = 3000;
constexpr double lone_frame_false_alarm = 1e-3; //!< as the decoder's default
//! A frame is measured again while its timing moves by more than this, which costs 0.1 dB.
constexpr double settled_samps = 0.1;
constexpr int most_timing_rounds = 3;
// The carrier is pulled in over ever longer stretches. Each is trusted to this share of a cycle,
// which keeps the next, four times as long, unambiguous.
constexpr int first_stretch_periods = 8;
constexpr double stretch_std_cycles = 0.02;
//! Once the offset is known to this, the turn within slots adds nothing to the fit over the frame.
constexpr double known_cycles_per_window = 0.01;
// A lock taken on a bad frame can be whole cycles a frame out, or a cycle for each transmit beam,
// and then stays so. Rich scattering and faults fit as badly, so the search is repeated ever more
// seldom.
constexpr double slip_search_std_cycles = 4, least_slip_cycles = 0.6, slip_unexplained = 0.25;
constexpr int longest_slip_interval = 32; //!< in frames
// Most radios are within this of each other, so a carrier further out needs more evidence.
constexpr double usual_cfo = 0.0112, unusual_cfo_cost = 6;
constexpr double alias_ruled_out = 10, alias_in_doubt = 3; //!< log likelihood ratios
constexpr int most_alias_checks = 12;
// A path takes over the timing when it is this much stronger, and noise cannot have made it so.
constexpr double handover_lead = 1.2, handover_stds = 2.5;
constexpr double stray_energy_stds = 2.5; //!< noise exceeds it in one frame in 160

} // namespace

frame_lock::frame_lock(const plan& plan, const sample_history& history, slot_folder& folder)
    : d_plan(plan), d_history(history), d_meter(plan, history, folder), d_discriminator(plan),
      d_matcher(plan, history),
      d_phases(plan.power_only() ? nullptr : std::make_unique<phase_tracker>(plan)),
      d_fits_paths(d_phases && plan.beam_pairs() >= least_pairs_to_fit),
      d_detector(plan, d_meter.finds_frames()), d_slots(plan), d_aliases(plan)
{
}

void frame_lock::advance()
{
    d_timing.advance(d_plan.frame_samps());
    if (!finds_frames())
        d_timing.start = wrap(d_timing.start, pilot_period);
    d_timing.wander(d_plan.frame_samps(), d_plan.free_running());
    d_carrier.advance(d_plan.frame_samps());
}

bool frame_lock::ordinary() const
{
    const frame_reading& r = reading();
    const bool stray =
        r.all_signal - r.signal >
        std::max(2 * r.signal, stray_energy_stds * std::sqrt(r.pairs() * pilot_tones));
    const bool plain_noise = !r.uneven && r.in_band_rise == 1;
    return std::abs(d_carrier.cfo) < usual_cfo && !stray && (plain_noise || level().reliable);
}

double frame_lock::update_timing(const syndrome& frame, const cfloat* model,
                                 const timing_loop& prior)
{
    if (d_plan.tone_source() || !(model || d_detector.has_energy(reading())))
        return 0;
    return d_discriminator.update(d_timing, prior, frame, reading(), model);
}

void frame_lock::update_carrier_within_slots(int periods)
{
    const auto seen = d_matcher.turn_within_slots(d_timing, d_carrier.cfo, reading(), periods);
    d_carrier.observe(seen.cfo, seen.variance);
}

void frame_lock::check_for_cycle_slip(syndrome& out)
{
    const auto length = double(d_plan.frame_samps());
    const auto within = d_matcher.turn_within_slots(d_timing, d_carrier.cfo, reading(),
                                                    window_samps(d_plan) / pilot_period / 2);
    carrier_loop prior{d_carrier.cfo, std::pow(slip_search_std_cycles / length, 2)};
    if (std::sqrt(within.variance) * length < 2 * d_plan.tx().beams)
        prior = {within.cfo, prior.variance + within.variance};
    d_phases->load(reading());
    const auto found = d_phases->search(prior);
    if (found.significant &&
        std::abs(found.carrier.cfo - d_carrier.cfo) * length > least_slip_cycles) {
        d_carrier = found.carrier;
        measure(out);
    }
    d_until_slip_check = INT_MAX;
    d_slip_interval = std::min(2 * d_slip_interval + 1, longest_slip_interval);
}

//! An offset of whole tones leaves a lone pilot matching itself, but for the tones at its edges.
//! Returns whether the carrier has moved. Either way, \p out must be measured again.
bool frame_lock::check_for_alias(syndrome& out)
{
    const double own = reading().signal;
    const auto cost = [](double cfo) { return std::abs(cfo) > usual_cfo ? unusual_cfo_cost : 0; };
    int best = 0;
    double lead = 0, rival = -HUGE_VAL;
    for (int tones = -alias_reach; tones <= alias_reach; tones++) {
        timing_loop timing = d_timing;
        timing.start -= tones * alias_delay_samps(d_plan, 0);
        const double cfo = d_carrier.cfo + double(tones) / pilot_period;
        if (tones == 0 || d_alias_scores[tones + alias_reach] < -alias_ruled_out ||
            !d_meter.measure(timing, cfo, out))
            continue;
        const double top = std::max(
                         {own, d_detector.has_energy(reading()) ? reading().signal : 0, 0.0}),
                     trust = top / (top + out.pairs);
        const double score =
            (d_alias_scores[tones + alias_reach] += trust * (reading().signal - own)) +
            cost(d_carrier.cfo) - cost(cfo);
        rival = std::max(rival, score);
        if (score > lead)
            std::tie(best, lead) = std::pair(tones, score);
    }
    d_alias_rival = rival;
    d_alias_checks = best == 0 && rival < -alias_ruled_out ? 0 : d_alias_checks - 1;
    if (best == 0)
        return false;
    d_timing.start -= best * alias_delay_samps(d_plan, 0);
    d_carrier.cfo = wrap(d_carrier.cfo + double(best) / pilot_period, 1);
    d_alias_scores = {};
    return true;
}

bool frame_lock::is_alias(const syndrome& frame)
{
    if (!finds_frames() || !d_fits_paths || d_phases->paths().count == 0 ||
        (d_alias_checks == 0 && d_phases->faults().likeliest(suspicious_evidence) == fault::none))
        return false;
    d_alias_checks = std::max(0, d_alias_checks - 1);
    const auto found = d_aliases.run(frame, *d_phases);
    if (found.tones_away && !found.scattered)
        d_true_cfo = d_carrier.cfo + double(found.tones_away) / pilot_period;
    return found.tones_away || found.scattered;
}

//! Returns whether the slots have moved.
bool frame_lock::realign_slots()
{
    const int later = d_detector.has_energy(reading())
                          ? d_matcher.misalignment(d_timing, d_carrier.cfo, reading())
                          : 0;
    if (later) {
        d_slots.align(later);
        d_meter.set_slot_offset(d_slots.offset_samps());
    }
    return later;
}

//! Paths fade and trade places, and the timing loop's must be a strong one. Returns whether it
//! moved.
bool frame_lock::follow_strongest_path()
{
    const frame_reading& r = reading();
    if (d_plan.tone_source() || r.peak_delay_samps == 0 ||
        d_detector.has_fallen(r.gathered_signal) ||
        r.peak_signal < handover_lead * r.signal + handover_stds * std::sqrt(2 * r.pairs()))
        return false;
    d_timing.start += r.peak_delay_samps;
    d_timing.start_var += std::pow(coarse_delay_std_samps, 2);
    if (!d_detector.has_energy(r)) // the transmitter may have restarted
        d_matcher.restart();
    return true;
}

void frame_lock::doubt_slot_offset()
{
    d_slots.reset(d_proven_offset);
    d_meter.set_slot_offset(d_proven_offset);
}

void frame_lock::follow_phase()
{
    d_phases->load(reading());
    if (d_fits_paths) {
        d_phases->follow(d_carrier);
        const diagnosis& faults = d_phases->faults();
        if ((d_phases->paths().poor_fit && d_phases->paths().unexplained > slip_unexplained) ||
            std::max(faults[fault::carrier_offset].evidence, faults[fault::other_beams].evidence) >
                suspicious_evidence)
            d_until_slip_check = std::min(d_until_slip_check, d_slip_interval);
    } else if (d_detector.has_energy(reading())) {
        // While the offset's error would smear more than a path's own noise does, let the strongest
        // path have its say on this frame's.
        const double radians = 2 * pi * double(d_plan.frame_samps());
        const bool rough = reading().signal * d_carrier.variance * radians * radians / 12 > 0.5;
        d_phases->turn((rough ? d_phases->search(d_carrier).carrier : d_carrier).cfo -
                       reading().removed_cfo);
    }
}

lock_evidence frame_lock::conclude(syndrome& out, const timing_loop& prior)
{
    if (d_phases)
        follow_phase();
    out.cfo_hz = d_carrier.cfo * d_plan.sample_rate_hz();
    if (std::abs(d_carrier.cfo) > max_cfo || is_alias(out))
        return lock_evidence::foreign;
    if (d_fits_paths && d_slots.update(d_phases->faults())) {
        d_meter.set_slot_offset(d_slots.offset_samps());
        return lock_evidence::foreign;
    }
    const lock_evidence evidence =
        d_detector.judge(reading(), d_fits_paths ? d_phases.get() : nullptr);
    if (evidence != lock_evidence::detected && evidence != lock_evidence::faint)
        return evidence;
    update_timing(out, d_fits_paths ? d_phases->model() : nullptr, prior);
    if (d_phases)
        d_phases->apply(out);
    return evidence;
}

lock_evidence frame_lock::track(syndrome& out)
{
    if (!measure(out) || (follow_strongest_path() && !measure(out)))
        return lock_evidence::spoilt;
    if (!finds_frames() && d_alias_checks > 0) {
        check_for_alias(out);
        measure(out);
    }
    const int window = window_samps(d_plan);
    if (d_detector.has_energy(reading()) &&
        (!d_fits_paths || std::sqrt(d_carrier.variance) * window > known_cycles_per_window))
        update_carrier_within_slots(window / pilot_period / 2);
    if (d_fits_paths && level().reliable && --d_until_slip_check < 0) {
        if (realign_slots())
            return lock_evidence::foreign;
        check_for_cycle_slip(out);
    }
    const int64_t end = end_sample();
    const lock_evidence evidence = conclude(out, timing_loop(d_timing));
    if (evidence == lock_evidence::detected && level().reliable)
        d_proven_offset = slot_offset();
    if (evidence == lock_evidence::detected && finds_frames() && d_matcher.unsure())
        d_timing.start += d_matcher.place_switches(d_timing, d_carrier.cfo, reading().dc, end,
                                                   reading().signal / out.pairs);
    return evidence;
}

void frame_lock::seed(const coarse_lock& coarse, int64_t latest_end)
{
    const int64_t now = d_history.end();
    const int64_t length = d_plan.frame_samps();
    const int64_t start =
        now - length -
        floor_mod(now - (finds_frames() ? coarse.frame_start : slot_offset()), length);
    d_timing = {floor_div(start, pilot_period) * pilot_period, 0, coarse.drift};
    const auto since = double(d_timing.base - coarse.time);
    d_timing.start = wrap(coarse.delay_samps + coarse.drift * since, pilot_period);
    d_timing.drift_var = coarse.drift_std * coarse.drift_std;
    d_timing.covariance = d_timing.drift_var * since;
    d_timing.start_var = std::pow(coarse_delay_std_samps, 2) + d_timing.covariance * since;
    d_carrier = {coarse.cfo, coarse.cfo_std * coarse.cfo_std};
    if (!finds_frames())
        return;

    d_matcher.restart();
    const cfloat dc = d_history.mean(std::max(now - length, d_history.begin()), now);
    d_timing.start += d_matcher.place_switches(
        d_timing, coarse.cfo, std::isfinite(power(dc)) ? dc : 0, now, coarse.slot_snr);
    d_timing.advance(floor_div(latest_end - end_sample(), length) * length);
}

//! Brings both loops near enough for a fit of the paths. Returns false if the frame is spoilt.
bool frame_lock::pull_in(const coarse_lock& coarse, const timing_loop& prior, syndrome& out)
{
    if (!measure(out))
        return false;
    const int half = window_samps(d_plan) / pilot_period / 2;
    for (int periods = first_stretch_periods; periods < half; periods *= 4) {
        if (coarse.cfo_std * periods * pilot_period < stretch_std_cycles)
            continue;
        update_carrier_within_slots(periods);
        d_carrier.variance = std::max(d_carrier.variance,
                                      std::pow(stretch_std_cycles / (periods * pilot_period), 2));
    }
    if (half > first_stretch_periods && !measure(out))
        return false;
    for (int round = 0;
         round < most_timing_rounds && update_timing(out, nullptr, prior) > settled_samps; round++)
        if (!measure(out))
            return false;
    if (coarse.strong || !d_fits_paths)
        update_carrier_within_slots(half);
    d_carrier.wander = 0;
    return true;
}

lock_evidence frame_lock::attempt(const coarse_lock& coarse, int64_t latest_end, syndrome& out)
{
    seed(coarse, latest_end);
    d_detector.restart();
    d_until_slip_check = d_slip_interval = 0;
    d_alias_scores = {};
    d_alias_checks = d_plan.tone_source() ? 0 : most_alias_checks;
    d_true_cfo.reset();
    d_alias_rival = -HUGE_VAL;
    for (bool moved = !finds_frames();
         moved && d_alias_checks > most_alias_checks / 2 && measure(out);)
        moved = check_for_alias(out);
    const timing_loop prior = d_timing;
    if (!pull_in(coarse, prior, out))
        return lock_evidence::spoilt;
    if (realign_slots())
        return lock_evidence::foreign;
    if (d_fits_paths) {
        d_phases->load(reading());
        const auto found = d_phases->search(d_carrier);
        if (!found.significant)
            return lock_evidence::silent;
        d_carrier = found.carrier;
        d_convincing = found.convincing && d_alias_rival < -alias_in_doubt;
    } else {
        d_convincing = reading().signal + out.pairs >
                       detection_threshold({coarse_hypotheses}, out.pairs, lone_frame_false_alarm);
    }
    return measure(out) ? conclude(out, prior) : lock_evidence::spoilt;
}

} // namespace gr::beamdisc
