#include "sync/acquisition.h"

#include "math/threshold.h"
#include "model/period_fft.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

constexpr int offsets_per_beam = 4;
constexpr double max_drift = 42e-6;       //!< two crystals of 20 ppm
constexpr double least_drift_step = 2e-6; //!< half of it smears the delay after a million samples
constexpr double rough_drifts[] = {0, 2 * max_drift / 3, -2 * max_drift / 3};
// Over a part any drift, and over a chunk what a rough drift leaves, is under a sample.
constexpr int64_t part_samps = 1 << 14, chunk_samps = 1 << 16;
constexpr double cfo_std_steps = 0.3; //!< that of rounding to the grid
// A receiver's filters raise the noise inside the pilot's band against that of the whole.
constexpr double least_noise_level = 0.95, most_noise_level = 1.3;
// A cell counts less the more noise it has over the quietest of late. Noise alone spreads them by
// this much. The signal may lie in the noisy cells alone, and a half loses least in the worst case.
constexpr double quiet_rise = 1.01, even_noise_spread = 1.4, least_cell_weight = 0.5;
constexpr double own_share_of_mean =
    2.0 / pilot_tones; //!< of a peak, with other paths of equal energy

} // namespace

acquisition::acquisition(const plan& plan, int64_t horizon_samps, double false_candidates)
    : d_plan(plan), d_horizon_samps(horizon_samps), d_false_candidates(false_candidates),
      d_drift_step(std::clamp(1 / double(horizon_samps), least_drift_step, max_drift / 3)),
      d_cell(std::min(cell_samps, plan.slot_samps())),
      d_pilots(plan.free_running() ? plan.tx().beams : 1),
      d_offsets(d_pilots > 1 ? offsets_per_beam * d_pilots : 1), d_delays(2 * pilot_period),
      d_drifts(plan.free_running() ? 2 * int(std::lround(max_drift / d_drift_step)) + 1 : 1),
      d_hold_samps(plan.frame_samps() / d_pilots), d_turns(cfo_blocks * d_cell),
      d_segment(d_pilots * d_delays * cfo_blocks), d_part(d_offsets * d_delays * cfo_blocks),
      d_chunk((d_drifts > 1 ? std::size(rough_drifts) : 1) * d_part.size()),
      d_total(d_drifts * d_part.size())
{
    tune(0, false);
    for (int i = 0; i < plan.rx().beams; i++)
        d_beam_power.push_back(plan.rx().beam_power(i));
    for (int pilot = 0; pilot < d_pilots; pilot++) {
        for (const double delay : {0.0, 0.5}) {
            tone_shape& shape = d_matched.emplace_back(delay_shape(plan, delay));
            for (int tone = 0; tone < pilot_tones; tone++)
                shape[tone] = std::conj(shape[tone] * cfloat(tone_phasor(plan, pilot, tone)));
        }
    }
}

//! Hypotheses go outwards from no drift, which so wins a tie.
double acquisition::drift_of(int index) const
{
    return d_drift_step * (index % 2 ? (index + 1) / 2 : -index / 2);
}

void acquisition::tune(double centre_cfo, bool mirrored)
{
    d_centre_cfo = centre_cfo;
    d_mirrored = mirrored;
    for (int c = 0; c < cfo_blocks * lanes; c++)
        for (int n = 0; n < d_cell; n++)
            put(&d_turns[c / lanes * d_cell + n], c % lanes,
                quick_phasor(-(centre_cfo + (c - 7.5) * cfo_step) * n));
}

void acquisition::restart(int64_t time, int slot_offset)
{
    const int slot = d_plan.slot_samps();
    d_slot_offset = slot_offset;
    d_origin = d_segment_start = d_part_start = d_chunk_start = d_now =
        slot_offset - floor_div(slot_offset - time, slot) * slot;
    std::fill(d_part.begin(), d_part.end(), real8{});
    d_weight_sum = d_weight_squares = d_chunks = 0;
    d_earlier.reset();
    std::fill(d_segment.begin(), d_segment.end(), real8{});
    std::fill(d_chunk.begin(), d_chunk.end(), real8{});
}

BEAMDISC_SIMD void acquisition::add_cell(const cfloat* samples)
{
    cfloat dc = 0, centred[cell_samps];
    float energy = 0;
    for (int n = 0; n < d_cell; n++)
        dc += samples[n];
    dc /= float(d_cell);
    for (int n = 0; n < d_cell; n++)
        energy += power(centred[n] = samples[n] - dc);
    if (!(energy > 1e-30F && energy < HUGE_VALF))
        return;
    const double noise =
        energy / d_beam_power[floor_mod(floor_div(d_now - d_slot_offset, d_plan.slot_samps()),
                                        d_plan.rx().beams)];
    d_quiet_energy = std::min(noise, quiet_rise * d_quiet_energy);
    const auto weight =
        float(std::clamp(even_noise_spread * d_quiet_energy / noise, least_cell_weight, 1.0));
    d_weight_sum += weight;
    d_weight_squares += weight * weight;
    for (int n = 0; n < d_cell && d_mirrored; n++)
        centred[n] = std::conj(centred[n]);

    for (int block = 0; block < cfo_blocks; block++) {
        complex8 spectrum[pilot_period];
        for (int n = 0; n < d_cell; n++)
            add_scaled(spectrum[(n + d_slot_offset) & (pilot_period - 1)], centred[n],
                       d_turns[block * d_cell + n]);
        period_fft(spectrum);
        for (int row = 0; row < 2 * d_pilots; row++) {
            // Negated frequencies make the forward transform an inverse one.
            complex8 x[pilot_period];
#pragma GCC unroll 26
            for (int tone = 0; tone < pilot_tones; tone++)
                x[-tone_cycles(tone) & (pilot_period - 1)] =
                    spectrum[fft_position(tone_cycles(tone))] * d_matched[row][tone];
            period_fft(x);
            real8* to = &d_segment[(row / 2 * d_delays + row % 2) * cfo_blocks + block];
            for (int delay = 0; 2 * delay < d_delays; delay++)
                to[2 * delay * cfo_blocks].v += power(x[fft_position(delay)]) * (weight / energy);
        }
    }
}

BEAMDISC_SIMD void acquisition::close_segment()
{
    const int row = d_delays * cfo_blocks;
    for (int offset = 0; offset < d_offsets; offset++) {
        const int64_t in_frame =
            (d_segment_start + d_now) / 2 - offset * d_hold_samps / offsets_per_beam;
        const real8* from =
            &d_segment[floor_mod(floor_div(in_frame, d_hold_samps), d_pilots) * row];
        real8* to = &d_part[offset * row];
        for (int n = 0; n < row; n++)
            to[n].v += from[n].v;
    }
    std::fill(d_segment.begin(), d_segment.end(), real8{});
    d_segment_start = d_now;
}

BEAMDISC_SIMD void acquisition::close_part()
{
    const int row = d_delays * cfo_blocks;
    const double elapsed = double(d_part_start + d_now - 2 * d_chunk_start) / 2;
    for (size_t first = 0; first < d_chunk.size(); first += row) {
        const double drift = rough_drifts[first / d_part.size()];
        const int shift = int(floor_mod(std::llround(2 * drift * elapsed), d_delays)) * cfo_blocks;
        const real8* from = &d_part[first % d_part.size()];
        for (int n = 0; n < row; n++)
            d_chunk[first + n].v += from[(n + shift) & (row - 1)].v;
    }
    std::fill(d_part.begin(), d_part.end(), real8{});
    d_part_start = d_now;
}

BEAMDISC_SIMD void acquisition::close_chunk()
{
    const int row = d_delays * cfo_blocks;
    const double half_chunk = double(d_now - d_chunk_start) / 2,
                 elapsed = double(d_chunk_start - d_origin) + half_chunk;
    // Interference that repeats, as a cyclic prefix does, raises some carrier offsets above others.
    if (d_chunks == 0)
        d_means = {};
    for (size_t n = 0; n < d_part.size(); n++)
        d_means[n % cfo_blocks].v += d_chunk[n].v / float(d_offsets * d_delays);
    float top = -HUGE_VALF;
    for (int drift = 0; drift < d_drifts; drift++) {
        const int rough = std::abs(drift_of(drift)) <= max_drift / 3 ? 0
                          : drift_of(drift) > 0                      ? 1
                                                                     : 2;
        const double moved = drift_of(drift) * elapsed - rough_drifts[rough] * half_chunk;
        const int shift = int(floor_mod(std::llround(2 * moved), d_delays)) * cfo_blocks;
        for (int offset = 0; offset < d_offsets; offset++) {
            const real8* from = &d_chunk[(rough * d_offsets + offset) * row];
            real8* to = &d_total[(drift * d_offsets + offset) * row];
            std::array<real8, 2 * pilot_period * cfo_blocks> excess;
            f32x8 highest = f32x8{} - HUGE_VALF;
            for (int n = 0; n < row; n++) {
                to[n].v = (d_chunks ? to[n].v : f32x8{}) + from[(n + shift) & (row - 1)].v;
                excess[n].v = to[n].v - d_means[n % cfo_blocks].v;
                highest = larger(highest, excess[n].v);
            }
            if (largest(highest) > top) {
                top = largest(highest);
                d_best_index = (to - d_total.data()) * lanes + arg_largest(excess.data(), row);
            }
        }
    }
    std::fill(d_chunk.begin(), d_chunk.end(), real8{});
    d_chunk_start = d_now;
    d_chunks++;
}

void acquisition::catch_up(const sample_history& history)
{
    if (d_now < history.begin())
        restart(history.begin(), d_slot_offset);
    const int slot = d_plan.slot_samps();
    while (d_now + d_cell <= history.end()) {
        if (history.fault_in(d_now, d_now + d_cell) == fault::none)
            add_cell(history.at(d_now));
        d_now += d_cell;
        if (const int64_t left = slot - floor_mod(d_now - d_slot_offset, slot); left < d_cell)
            d_now += left; // a cell must not span two receive beams
        if (d_now - d_segment_start >= std::min(d_hold_samps / (2 * offsets_per_beam), part_samps))
            close_segment();
        if (d_segment_start - d_part_start >= part_samps)
            close_part();
        if (d_part_start - d_chunk_start >= chunk_samps)
            close_chunk();
        if (d_chunk_start - d_origin >= d_horizon_samps) {
            const std::optional<coarse_lock> found = judge();
            restart(d_now, d_slot_offset);
            d_earlier = found;
        }
    }
}

float acquisition::score(int drift, int offset, int delay, int cfo) const
{
    const int64_t row =
        (drift * d_offsets + floor_mod(offset, d_offsets)) * d_delays + floor_mod(delay, d_delays);
    return lane(&d_total[row * cfo_blocks], std::clamp(cfo, 0, cfo_blocks * lanes - 1));
}

std::optional<coarse_lock> acquisition::judge() const
{
    if (d_weight_sum == 0 || d_chunks == 0)
        return {};
    const int cfo = int(d_best_index % (cfo_blocks * lanes)),
              rest = int(d_best_index / (cfo_blocks * lanes));
    const int delay = rest % d_delays, offset = rest / d_delays % d_offsets,
              drift = rest / d_delays / d_offsets;
    // Evidence must come from across the pilot's band, and so gather at one delay. What is left of
    // a spur raises them all.
    std::array<float, 2 * pilot_period> others;
    for (int other = 0; other < d_delays; other++)
        others[other] = score(drift, offset, other, cfo);
    // The signal raises its own carrier offset's mean a little, which must not count against it.
    const double usual = sum(d_means[0].v + d_means[1].v) / (cfo_blocks * lanes);
    const double mean =
        std::max(usual, lane(d_means.data(), cfo) -
                            own_share_of_mean * (score(drift, offset, delay, cfo) - usual));
    const double level =
        std::max<double>(std::clamp(mean / d_weight_sum, least_noise_level, most_noise_level),
                         quantile(others.data(), d_delays, 0.25) / d_weight_sum);
    const double top = score(drift, offset, delay, cfo);
    const auto span = double(d_now - d_origin);
    const double drifts = std::min<double>(d_drifts, 1 + span * d_drifts * d_drift_step);
    const double tries = 0.5 * cfo_blocks * lanes * d_offsets * d_delays * drifts;
    const int cells = int(std::lround(d_weight_sum * d_weight_sum / d_weight_squares));
    const double threshold =
        detection_threshold({tries}, cells, d_false_candidates) * d_weight_sum / cells;
    if (top < threshold * level)
        return d_earlier;

    const auto peak = [&](int o, int d, int c) {
        return parabola_peak(score(drift, offset - o, delay - d, cfo - c), top,
                             score(drift, offset + o, delay + d, cfo + c));
    };
    return coarse_lock{
        std::llround((offset + peak(1, 0, 0)) * double(d_hold_samps) / offsets_per_beam),
        (d_origin + d_now) / 2,
        (delay + peak(0, 1, 0)) / 2 + drift_of(drift) * span / 2,
        drift_of(drift),
        d_drifts > 1 ? std::clamp(1 / span, d_drift_step / 2, max_drift / 2) : 0,
        d_centre_cfo + (cfo + peak(0, 0, 1) - 7.5) * cfo_step,
        cfo_std_steps * cfo_step,
        (top / level / d_weight_sum - 1) * window_samps(d_plan) / d_cell,
        top / level - d_weight_sum > strong_margin * (threshold - d_weight_sum),
        d_mirrored};
}

std::optional<coarse_lock> acquisition::best()
{
    if (d_now > d_chunk_start) {
        close_segment();
        close_part();
        close_chunk();
    }
    return judge();
}

} // namespace gr::beamdisc
