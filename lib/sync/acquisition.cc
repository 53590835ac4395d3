#include "sync/acquisition.h"

#include "math/threshold.h"
#include "model/period_fft.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

constexpr int offsets_per_beam = 4;
constexpr double drift_step = 2e-6;
constexpr int drift_steps = 12; //!< either way
constexpr int64_t chunk_samps = 1 << 16;
constexpr int64_t horizon_samps = 1200000; //!< beyond it, half a drift step smears the delay
constexpr double cfo_std_steps = 0.3;      //!< that of rounding to the grid
//! Generous, since the coherent fit has the last word.
constexpr double false_candidates = 0.05;

//! Hypotheses go outwards from no drift, which so wins a tie.
double drift_of(int index) { return drift_step * (index % 2 ? (index + 1) / 2 : -index / 2); }

} // namespace

acquisition::acquisition(const plan& plan)
    : d_plan(plan), d_cell(std::min(cell_samps, plan.slot_samps())),
      d_pilots(plan.free_running() ? plan.tx().beams : 1),
      d_offsets(d_pilots > 1 ? offsets_per_beam * d_pilots : 1),
      d_delays(plan.tone_source() ? 1 : 2 * pilot_period),
      d_drifts(plan.free_running() && d_delays > 1 ? 2 * drift_steps + 1 : 1),
      d_hold_samps(plan.frame_samps() / d_pilots), d_turns(cfo_blocks * d_cell),
      d_segment(d_pilots * d_delays * cfo_blocks), d_chunk(d_offsets * d_delays * cfo_blocks),
      d_total(d_drifts * d_chunk.size())
{
    for (int c = 0; c < cfo_blocks * lanes; c++)
        for (int n = 0; n < d_cell; n++)
            put(&d_turns[c / lanes * d_cell + n], c % lanes,
                cfloat(phasor(-(c - 7.5) * cfo_step * n)));
    for (int pilot = 0; pilot < d_pilots; pilot++) {
        for (const double delay : {0.0, 0.5}) {
            tone_shape& shape = d_matched.emplace_back(delay_shape(plan, delay));
            for (int tone = 0; tone < pilot_tones; tone++)
                shape[tone] = std::conj(shape[tone] * cfloat(tone_phasor(plan, pilot, tone)));
        }
    }
}

void acquisition::restart(int64_t time)
{
    const int slot = d_plan.slot_samps();
    d_origin = d_segment_start = d_chunk_start = d_now = -floor_div(-time, slot) * slot;
    d_cells = d_chunks = 0;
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
    d_cells++;

    for (int block = 0; block < cfo_blocks; block++) {
        complex8 spectrum[pilot_period];
        for (int n = 0; n < d_cell; n++)
            add_scaled(spectrum[n % pilot_period], centred[n], d_turns[block * d_cell + n]);
        period_fft(spectrum);
        for (int row = 0; row < (d_delays > 1 ? 2 * d_pilots : 1); row++) {
            // Negated frequencies make the forward transform an inverse one.
            complex8 x[pilot_period];
#pragma GCC unroll 26
            for (int tone = 0; tone < pilot_tones; tone++)
                x[-tone_cycles(tone) & (pilot_period - 1)] =
                    spectrum[fft_position(tone_cycles(tone))] * d_matched[row][tone];
            period_fft(x);
            real8* to = &d_segment[(row / 2 * d_delays + row % 2) * cfo_blocks + block];
            for (int delay = 0; 2 * delay < d_delays; delay++)
                to[2 * delay * cfo_blocks].v += power(x[fft_position(delay)]) * (1 / energy);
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
        real8* to = &d_chunk[offset * row];
        for (int n = 0; n < row; n++)
            to[n].v += from[n].v;
    }
    std::fill(d_segment.begin(), d_segment.end(), real8{});
    d_segment_start = d_now;
}

BEAMDISC_SIMD void acquisition::close_chunk()
{
    const int row = d_delays * cfo_blocks;
    const double elapsed = double(d_chunk_start - d_origin + d_now - d_origin) / 2;
    float top = -1;
    d_mean = 0;
    for (int drift = 0; drift < d_drifts; drift++) {
        const int shift =
            int(floor_mod(std::llround(2 * drift_of(drift) * elapsed), d_delays)) * cfo_blocks;
        for (int offset = 0; offset < d_offsets; offset++) {
            const real8* from = &d_chunk[offset * row];
            real8* to = &d_total[(drift * d_offsets + offset) * row];
            f32x8 highest{}, all{};
            for (int n = 0; n < row; n++) {
                to[n].v = (d_chunks ? to[n].v : f32x8{}) + from[(n + shift) & (row - 1)].v;
                highest = larger(highest, to[n].v);
                all += to[n].v;
            }
            d_mean += sum(all) / double(d_total.size() * lanes);
            if (largest(highest) > top) {
                top = largest(highest);
                d_best_index = (to - d_total.data()) * lanes + arg_largest(to, row);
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
        restart(history.begin());
    const int slot = d_plan.slot_samps();
    while (d_now + d_cell <= history.end()) {
        if (history.fault_in(d_now, d_now + d_cell) == fault::none)
            add_cell(history.at(d_now));
        d_now += d_cell;
        if (const int64_t left = slot - floor_mod(d_now, slot); left < d_cell)
            d_now += left; // a cell must not span two receive beams
        if (d_now - d_segment_start >= std::min(d_hold_samps / (2 * offsets_per_beam), chunk_samps))
            close_segment();
        if (d_segment_start - d_chunk_start >= chunk_samps)
            close_chunk();
        if (d_chunk_start - d_origin >= horizon_samps) {
            const std::optional<coarse_lock> found = judge();
            restart(d_now);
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
    if (d_cells == 0 || d_chunks == 0)
        return {};
    const int cfo = int(d_best_index % (cfo_blocks * lanes)),
              rest = int(d_best_index / (cfo_blocks * lanes));
    const int delay = rest % d_delays, offset = rest / d_delays % d_offsets,
              drift = rest / d_delays / d_offsets;
    // A receiver's filters raise the noise inside the pilot's band against that of the whole.
    const double level = std::clamp(d_mean / d_cells, 0.95, 1.3);
    const double top = score(drift, offset, delay, cfo);
    const auto span = double(d_now - d_origin);
    const double drifts = std::min<double>(d_drifts, 1 + span * d_drifts * drift_step);
    const double tries = 0.5 * cfo_blocks * lanes * d_offsets * d_delays * drifts;
    const double threshold = detection_threshold({tries}, d_cells, false_candidates);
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
        d_drifts > 1 ? std::clamp(1 / span, drift_step / 2, 15e-6) : 0,
        (cfo + peak(0, 0, 1) - 7.5) * cfo_step,
        cfo_std_steps * cfo_step,
        (top / level / d_cells - 1) * window_samps(d_plan) / d_cell,
        top / level - d_cells > 2.5 * (threshold - d_cells)};
}

std::optional<coarse_lock> acquisition::best()
{
    if (d_now > d_chunk_start) {
        close_segment();
        close_chunk();
    }
    return judge();
}

} // namespace gr::beamdisc
