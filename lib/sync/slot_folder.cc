#include "sync/slot_folder.h"

#include "math/require.h"
#include "model/period_fft.h"
#include "sync/clipping.h"

#include <algorithm>

namespace gr::beamdisc {

slot_folder::slot_folder(const plan& plan, double full_scale)
    : d_pairs(plan.beam_pairs()), d_window(window_samps(plan)), d_lead(lead_samps(plan)),
      d_digest(plan_digest(plan)), d_clip_power(clipping_power(full_scale)), d_noise(plan),
      d_pair_noise(blocks_for(d_pairs)), d_matched(blocks_for(d_pairs) * pilot_tones),
      d_folds(blocks_for(d_pairs) * lanes * fold_blocks), d_carrier(blocks_for(d_pairs)),
      d_ramp(blocks_for(d_pairs))
{
    require_range("full_scale", full_scale, 0, 1e18);
    for (int j = 0; j < plan.tx().beams; j++) {
        for (int tone = 0; tone < pilot_tones; tone++) {
            const cdouble start = phasor(double(tone_cycles(tone)) * d_lead / pilot_period);
            const cfloat matched(std::conj(tone_phasor(plan, j, tone) * start) / double(d_window));
            for (int pair = j; pair < d_pairs; pair += plan.tx().beams)
                put(&d_matched[pair / lanes * pilot_tones + tone], pair % lanes, matched);
        }
    }
}

template <bool Turned>
BEAMDISC_INLINE void slot_folder::fold(int pair, const cfloat* samples, int periods)
{
    constexpr f32x8 signs = {-1, 1, -1, 1, -1, 1, -1, 1};
    const f32x8 dc = (1 - signs) / 2 * d_dc.real() + (1 + signs) / 2 * d_dc.imag();
    const float clip_power = d_clip_power;
    real8* sums = &d_folds[pair * fold_blocks];
    f32x8 total[fold_blocks], energy[2];
    i32x8 clips{};
    for (int b = 0; b < fold_blocks; b++)
        total[b] = d_periods ? sums[b].v : f32x8{};
    for (int b = 0; b < 2; b++)
        energy[b] = d_periods ? d_energy[b].v : f32x8{};
    cdouble turn = 1;
    for (int p = 0; p < periods; p++, turn *= Turned ? d_period_turn : 1) {
        const auto* from = reinterpret_cast<const float*>(samples + p * pilot_period);
        for (int b = 0; b < fold_blocks; b++) {
            f32x8 x = load(from + b * lanes);
            clips -= x * x >= clip_power;
            if constexpr (Turned) {
                x -= dc;
                total[b] +=
                    x * float(turn.real()) +
                    BEAMDISC_SHUFFLE(x, x, 1, 0, 3, 2, 5, 4, 7, 6) * (signs * float(turn.imag()));
            } else {
                total[b] += x;
            }
            energy[b % 2] += x * x;
        }
    }
    for (int b = 0; b < fold_blocks; b++)
        sums[b].v = total[b];
    for (int b = 0; b < 2; b++)
        d_energy[b].v = energy[b];
    d_slot_clips += int64_t(sum(__builtin_convertvector(clips, f32x8)));
    d_periods += periods;
    if (d_periods * pilot_period < d_window)
        return;

    // Whatever does not repeat from period to period is noise.
    f32x8 repeating{};
    for (const f32x8& x : total)
        repeating += x * x;
    const float all = sum(energy[0] + energy[1]);
    const float rest = std::max(all - sum(repeating) / float(d_periods), 1e-6F * all);
    lane(d_pair_noise.data(), pair) = rest / (float(d_window - pilot_period) * float(d_window));
    d_slot_clipped |= double(d_slot_clips) > heavy_clipping_in_slot * 2 * d_window;
    d_frame_clips += d_slot_clips;
    d_slot_clips = d_periods = 0;
}

BEAMDISC_SIMD void slot_folder::add(int pair, const cfloat* samples, int periods)
{
    fold<false>(pair, samples, periods);
}

BEAMDISC_SIMD void slot_folder::fold_turned(int pair, const cfloat* samples)
{
    fold<true>(pair, samples, d_window / pilot_period);
}

BEAMDISC_SIMD void slot_folder::count_clips(const cfloat* samples, int count)
{
    d_slot_clips += clipped_values(samples, count, d_clip_power);
}

void slot_folder::restart()
{
    d_frame_clips = d_slot_clips = d_periods = 0;
    d_slot_clipped = false;
}

void slot_folder::set_offsets(double cfo, cfloat dc)
{
    d_turned = true;
    d_dc = dc;
    const cdouble step = phasor(-cfo);
    d_period_turn = 1;
    for (cfloat& turn : d_sample_turns) {
        turn = cfloat(d_period_turn);
        d_period_turn *= step;
    }
}

void slot_folder::add_turned(int pair, const cfloat* samples, double carrier_cycles,
                             double pilot_samps)
{
    fold_turned(pair, samples);
    put(d_carrier.data(), pair, quick_phasor(-carrier_cycles));
    put(d_ramp.data(), pair, quick_phasor((d_lead - pilot_samps) / pilot_period));
}

BEAMDISC_SIMD void slot_folder::transform(syndrome& out)
{
    for (int b = 0; b < blocks_for(d_pairs); b++) {
        complex8 x[pilot_period];
        periods_to_lanes(&d_folds[b * lanes * fold_blocks], x);
        for (int t = 0; t < pilot_period && d_turned; t++)
            x[t] = x[t] * d_sample_turns[t];
        period_fft(x);
        complex8* tones = out.tones() + b * pilot_tones;
#pragma GCC unroll 26
        for (int tone = 0; tone < pilot_tones; tone++)
            tones[tone] = x[fft_position(tone_cycles(tone))] * d_matched[b * pilot_tones + tone];
        complex8 up = d_carrier[b], down = up;
        for (int k = 0, middle = pilot_tones / 2; k < middle && d_turned; k++) {
            up = up * d_ramp[b];
            down = down * conj(d_ramp[b]);
            tones[middle + k] = tones[middle + k] * up;
            tones[middle - 1 - k] = tones[middle - 1 - k] * down;
        }
    }
}

void slot_folder::finish(syndrome& out)
{
    out.pairs = d_pairs;
    out.plan_digest = d_digest;
    transform(out);
    d_noise.weigh(d_pair_noise.data(), out);
    const bool clipped =
        d_slot_clipped || double(d_frame_clips) > heavy_clipping_in_frame * 2 * d_window * d_pairs;
    out.dropped = !std::isfinite(out.noise_var) ? fault::not_finite
                  : clipped                     ? fault::clipping
                                                : fault::none;
    restart();
}

} // namespace gr::beamdisc
