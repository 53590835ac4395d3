#include "frame_lock.h"

#include "threshold.h"

#include <algorithm>
#include <climits>

namespace gr::beamdisc {

frame_lock::frame_lock(const plan& plan, const sample_history& history, slot_folder& folder)
    : d_plan(plan), d_history(history), d_folder(folder), d_matcher(plan, history),
      d_phases(plan.power_only() ? nullptr : std::make_unique<phase_tracker>(plan)),
      d_modelled(d_phases && plan.beam_pairs() >= 25),
      d_heard_threshold(detection_threshold({}, plan.beam_pairs(), 1e-3) - plan.beam_pairs()),
      d_weights(pair_weights(plan)), d_shape(delay_shape(plan, 0)), d_slope_shape(d_shape),
      d_windows(plan.beam_pairs()), d_times(plan.beam_pairs()), d_order(plan.beam_pairs()),
      d_y(plan.beam_pairs()), d_slope(plan.beam_pairs())
{
    for (int tone = 0; tone < pilot_tones; tone++) {
        d_slope_shape[tone] *= cfloat(0, float(-2 * pi * tone_cycles(tone) / pilot_period));
        d_slope_power += power(d_slope_shape[tone]);
    }
}

// The transmitter holds each beam one slot longer than the receiver's cycle, so one whole cycle
// always fits, wherever the switch falls.
int64_t frame_lock::first_slot(int tx_beam) const
{
    const int slot = d_plan.slot_samps();
    if (!finds_frames())
        return floor_div(d_timing.base, slot) + int64_t{tx_beam} * d_plan.hold_slots();
    const double switched =
        d_timing.start + (1 + d_timing.drift) * tx_beam * d_plan.hold_slots() * slot;
    const int slack = lead_samps(d_plan) - d_plan.guard_samps() / 2;
    return -floor_div(-(d_timing.base + std::llround(switched) - slack), slot);
}

int64_t frame_lock::end_sample() const
{
    return (first_slot(d_plan.tx().beams - 1) + d_plan.rx().beams) * d_plan.slot_samps();
}

void frame_lock::advance()
{
    const auto length = double(d_plan.frame_samps());
    d_timing.advance(d_plan.frame_samps());
    if (!finds_frames())
        d_timing.start = wrap(d_timing.start, pilot_period);
    // Paths move, and oscillators wander as they warm.
    d_timing.start_var += 1e-8 * length;
    d_timing.drift_var += d_plan.free_running() ? 1e-21 * length : 0;
    d_carrier.variance += d_carrier.wander + std::pow(0.002 / length, 2);
}

BEAMDISC_SIMD void frame_lock::weigh(const syndrome& frame)
{
    f32x8 all{};
    for (size_t b = 0; b < d_weights.size(); b++) {
        f32x8 block{};
        for (int tone = 0; tone < pilot_tones; tone++)
            block += power(frame.tones()[b * pilot_tones + tone]);
        all += block * d_weights[b].v;
    }
    double ours = 0;
    for (int pair = 0; pair < frame.pairs; pair++)
        ours += power(d_y[pair]) * lane(d_weights.data(), pair);
    d_signal = ours / frame.noise_var - frame.pairs;
    d_all_signal = sum(all) / frame.noise_var - frame.pairs * pilot_tones;
}

bool frame_lock::measure(syndrome& out)
{
    out.first_sample = first_sample();
    out.dropped = d_history.fault_in(first_sample(), end_sample());
    if (out.dropped != fault::none)
        return false;
    d_dc = d_history.mean(first_sample(), end_sample());
    d_used_cfo = d_carrier.cfo;
    d_folder.set_offsets(d_used_cfo, d_dc);
    const int rows = d_plan.rx().beams, columns = d_plan.tx().beams;
    for (int j = 0, n = 0; j < columns; j++) {
        const int64_t first = first_slot(j);
        for (int64_t slot = first; slot < first + rows; slot++) {
            const int pair = d_order[n++] = int(floor_mod(slot, rows)) * columns + j;
            const int64_t window = d_windows[pair] =
                slot * d_plan.slot_samps() + lead_samps(d_plan);
            const double since = double(window - d_timing.base) - d_timing.start;
            d_times[pair] = since + window_samps(d_plan) / 2.0;
            d_folder.add_turned(pair, d_history.at(window), d_used_cfo * since,
                                since - d_timing.drift * d_times[pair]);
        }
    }
    d_folder.finish(out);
    out.noise_var = std::max(out.noise_var, 1e-30);
    out.project(d_shape, d_y.data());
    weigh(out);
    return out.dropped == fault::none;
}

//! Regresses the delay on time. Without a \p model, the values themselves stand in for it.
//! Returns by how many samples the timing moved, at most, within the frame.
double frame_lock::refine_timing(const syndrome& frame, const cfloat* model,
                                 const timing_belief& prior)
{
    if (d_plan.tone_source())
        return 0;
    frame.project(d_slope_shape, d_slope.data());
    double energy = 0, first = 0, second = 0, late = 0, late_by_time = 0;
    for (int pair = 0; pair < frame.pairs; pair++) {
        const cfloat reference = model ? model[pair] : d_y[pair];
        const double weight = lane(d_weights.data(), pair) / frame.noise_var, t = d_times[pair];
        const double e = weight * power(reference),
                     lag = weight * (d_slope[pair] * std::conj(reference)).real();
        energy += e;
        first += e * t;
        second += e * t * t;
        late += lag;
        late_by_time += lag * t;
    }
    const double signal = model ? energy : d_signal;
    if (!(signal > (model ? 0 : d_heard_threshold)))
        return 0;
    const auto length = double(d_plan.frame_samps());
    const double middle = first / energy, spread = std::max(second / energy - middle * middle, 1.0);
    // Several paths make the apparent delay jitter, however strong they are.
    const double variance = energy / (2 * d_slope_power * signal * signal) + 0.03 * 0.03;
    const double error = std::clamp(late / (d_slope_power * signal), -0.7, 0.7);
    const double slope = (late_by_time - late * middle) / (d_slope_power * signal * spread);

    const timing_belief used = d_timing;
    d_timing = prior;
    d_timing.observe(1, middle,
                     error + used.start - prior.start + (used.drift - prior.drift) * middle,
                     variance);
    d_timing.observe(0, 1, slope + used.drift - d_timing.drift, variance / spread);
    const double moved = d_timing.start - used.start;
    return std::max(std::abs(moved), std::abs(moved + (d_timing.drift - used.drift) * length));
}

void frame_lock::refine_carrier(double noise_var, int periods)
{
    const auto seen =
        d_matcher.turn_within_slots(d_timing, d_carrier.cfo, d_dc, d_windows, periods, noise_var);
    d_carrier.observe(seen.cfo, seen.variance);
}

//! A transmitter that stops or starts within a frame leaves too few beams to tell its direction.
bool frame_lock::partly_silent(double noise_var)
{
    const int columns = d_plan.tx().beams, rows = d_plan.rx().beams;
    if (columns < 4 || columns >= d_plan.tx().elements)
        return false;
    // Listening in the strongest path's direction leaves far less noise than adding up slots.
    const bool aimed = d_modelled && d_phases->paths().count > 0;
    const complex8* heard = aimed ? d_phases->listen_to_strongest() : nullptr;
    double total = 0, head = 0, tail = 0;
    for (int j = 0; j < columns; j++) {
        double energy = aimed ? power(get(heard, j)) - 1 : -rows;
        for (int pair = j; pair < d_plan.beam_pairs() && !aimed; pair += columns)
            energy += power(d_y[pair]) * lane(d_weights.data(), pair) / noise_var;
        total += energy;
        head += j < columns / 2 ? energy : 0;
        tail += j >= columns - columns / 2 ? energy : 0;
    }
    return std::min(head, tail) < 0.15 * total;
}

//! Other beams' pilots spread over all delays, and a change of level is when to look for them.
bool frame_lock::in_doubt(double noise_var)
{
    const double values = d_plan.beam_pairs() * pilot_tones;
    const bool fallen = strong() && d_signal < 0.55 * d_level;
    const bool risen = d_all_signal > 2 * std::max(d_all_level, 0.0) + 5 * std::sqrt(values);
    if (!finds_frames() || (d_level > 0 && !fallen && !risen))
        return false;
    const bool loud = d_all_signal > 4 * std::sqrt(values) + (d_level > 0 ? 0 : 0.1 * values);
    return (loud && d_signal < 0.3 * d_all_signal) || partly_silent(noise_var);
}

frame_lock::verdict frame_lock::conclude(syndrome& out, const timing_belief& prior)
{
    bool heard = d_signal > d_heard_threshold;
    if (d_phases)
        d_phases->load(d_y.data(), out.noise_var, d_times.data(), d_order.data());
    if (d_modelled) {
        d_phases->follow(d_carrier, d_used_cfo);
        const estimate& found = d_phases->paths();
        if (found.poor_fit && found.unexplained > 0.7 && d_signal > 2 * d_heard_threshold)
            return verdict::foreign;
        heard = found.count > 0;
        if (found.poor_fit && found.unexplained > 0.25)
            d_until_search = std::min(d_until_search, 30);
    } else if (d_phases && heard) {
        // Until the offset is well known, let the strongest path have its say on this frame's.
        const double smear = 2 * pi * double(d_plan.frame_samps());
        const bool rough = d_signal * d_carrier.variance * smear * smear / 12 > 0.5;
        d_phases->turn((rough ? d_phases->search(d_carrier, d_used_cfo).carrier : d_carrier).cfo -
                       d_used_cfo);
    }
    if (!heard)
        return verdict::silent;
    // Some channels always look like that, so an attempt that sees it twice running goes ahead.
    d_doubts = in_doubt(out.noise_var) ? d_doubts + (d_level == 0) : -1;
    if (d_doubts == 0 || d_doubts == 1)
        return verdict::foreign;
    d_doubts = 0;
    refine_timing(out, d_modelled ? d_phases->model() : nullptr, prior);
    if (d_phases)
        d_phases->apply(out);
    const double pull = d_level > 0 ? 0.2 : 1;
    d_level += pull * (d_signal - d_level);
    d_all_level += pull * (d_all_signal - d_all_level);
    out.cfo_hz = d_carrier.cfo * d_plan.sample_rate_hz();
    return d_modelled && d_phases->paths().below_threshold() ? verdict::faint : verdict::heard;
}

frame_lock::verdict frame_lock::track(syndrome& out)
{
    if (!measure(out))
        return verdict::spoilt;
    const int window = window_samps(d_plan);
    if (d_signal > d_heard_threshold &&
        (!d_modelled || d_carrier.variance * window * window > 1e-4))
        refine_carrier(out.noise_var, window / pilot_period / 2);
    if (d_modelled && strong() && --d_until_search < 0) {
        // A lock taken on a bad frame can be whole turns per frame out, and then stays so.
        const carrier_belief wide{d_carrier.cfo, std::pow(4 / double(d_plan.frame_samps()), 2)};
        d_phases->load(d_y.data(), out.noise_var, d_times.data(), d_order.data());
        const carrier_search::find found = d_phases->search(wide, d_used_cfo);
        if (found.significant &&
            std::abs(found.carrier.cfo - d_carrier.cfo) * double(d_plan.frame_samps()) > 0.6) {
            d_carrier = found.carrier;
            measure(out);
        }
        d_until_search = INT_MAX;
    }
    const int64_t end = end_sample();
    const verdict outcome = conclude(out, timing_belief(d_timing));
    if (outcome == verdict::heard && finds_frames() && d_matcher.unsure())
        d_timing.start +=
            d_matcher.place_switches(d_timing, d_carrier.cfo, d_dc, end, d_signal / out.pairs);
    return outcome;
}

void frame_lock::seed(const coarse_lock& coarse, int64_t latest_end)
{
    const int64_t now = d_history.end();
    const int64_t length = d_plan.frame_samps();
    const int64_t start =
        now - length - (finds_frames() ? floor_mod(now - coarse.frame_start, length) : 0);
    d_timing = {floor_div(start, pilot_period) * pilot_period, 0, coarse.drift};
    const auto since = double(d_timing.base - coarse.time);
    d_timing.start = wrap(coarse.delay_samps + coarse.drift * since, pilot_period);
    d_timing.drift_var = coarse.drift_std * coarse.drift_std;
    d_timing.covariance = d_timing.drift_var * since;
    d_timing.start_var = 0.2 * 0.2 + d_timing.covariance * since;
    d_carrier = {coarse.cfo, std::pow(0.3 * acquisition::cfo_step, 2)};
    if (!finds_frames())
        return;

    d_matcher.restart();
    const cfloat dc = d_history.mean(std::max(now - length, d_history.begin()), now);
    d_timing.start += d_matcher.place_switches(
        d_timing, coarse.cfo, std::isfinite(power(dc)) ? dc : 0, now, coarse.slot_snr);
    d_timing.advance(floor_div(latest_end - end_sample(), length) * length);
}

frame_lock::verdict frame_lock::attempt(const coarse_lock& coarse, int64_t latest_end,
                                        syndrome& out)
{
    seed(coarse, latest_end);
    d_level = 0;
    d_until_search = 0;
    const timing_belief prior = d_timing;
    if (!measure(out))
        return verdict::spoilt;
    // A long slot needs the offset more exactly than acquisition gives it, so close in by stages.
    const int half = window_samps(d_plan) / pilot_period / 2;
    for (int periods = 8; periods < half; periods *= 4) {
        refine_carrier(out.noise_var, periods);
        d_carrier.variance =
            std::max(d_carrier.variance, std::pow(0.02 / (periods * pilot_period), 2));
    }
    if (half > 8 && !measure(out))
        return verdict::spoilt;
    for (int round = 0; round < 3 && refine_timing(out, nullptr, prior) > 0.1; round++)
        if (!measure(out))
            return verdict::spoilt;
    if (coarse.strong || !d_modelled)
        refine_carrier(out.noise_var, half);
    d_carrier.wander = 0;

    if (d_modelled) {
        d_phases->load(d_y.data(), out.noise_var, d_times.data(), d_order.data());
        const carrier_search::find found = d_phases->search(d_carrier, d_used_cfo);
        if (!found.significant)
            return verdict::silent;
        d_carrier = found.carrier;
        d_convincing = found.convincing;
    } else {
        // Acquisition has picked the likeliest of some thousands of timings and offsets.
        d_convincing = d_signal + out.pairs > detection_threshold({3000}, out.pairs, 1e-3);
    }
    return measure(out) ? conclude(out, prior) : verdict::spoilt;
}

} // namespace gr::beamdisc
