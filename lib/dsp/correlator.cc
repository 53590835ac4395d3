#include "correlator.h"

#include "period_fft.h"

#include <algorithm>

namespace gr::beamdisc {

correlator::correlator(const plan& plan)
    : d_plan(plan), d_pair_noise(plan.beam_pairs()),
      d_folds(blocks_for(plan.beam_pairs()) * lanes * fold_blocks)
{
    for (int i = 0; i < plan.rx().beams; i++)
        d_beam_power.push_back(float(plan.rx().beam_power(i)));
    for (int tone = 0; tone < pilot_tones; tone++) {
        const double start_cycles = double(tone_cycles(tone)) * lead_samps(plan) / pilot_period;
        d_matched[tone] = cfloat(std::conj(tone_phasor(tone) * phasor(start_cycles)) /
                                 double(window_samps(plan)));
    }
}

BEAMDISC_SIMD void correlator::fold(const cfloat* samples, int periods)
{
    real8* sums = &d_folds[d_pair * fold_blocks];
    f32x8 total[fold_blocks], energy[4];
    for (int b = 0; b < fold_blocks; b++)
        total[b] = d_periods ? sums[b].v : f32x8{};
    for (int b = 0; b < 4; b++)
        energy[b] = d_periods ? d_energy[b].v : f32x8{};
    for (int p = 0; p < periods; p++) {
        for (int b = 0; b < fold_blocks; b++) {
            const f32x8 x =
                load(reinterpret_cast<const float*>(samples + p * pilot_period) + b * lanes);
            total[b] += x;
            energy[b % 4] += x * x;
        }
    }
    for (int b = 0; b < fold_blocks; b++)
        sums[b].v = total[b];
    for (int b = 0; b < 4; b++)
        d_energy[b].v = energy[b];
    d_periods += periods;

    const int window = window_samps(d_plan);
    if (d_periods * pilot_period == window) {
        // Whatever does not repeat from period to period is noise.
        f32x8 repeating{};
        for (const f32x8& x : total)
            repeating += x * x;
        const float all = sum(energy[0] + energy[1] + energy[2] + energy[3]);
        const float rest = std::max(all - sum(repeating) / float(d_periods), 1e-6F * all);
        d_pair_noise[d_pair] = rest / float(window - pilot_period) / float(window);
    }
}

size_t correlator::push(const cfloat* samples, size_t count)
{
    const int lead = lead_samps(d_plan), end = lead + window_samps(d_plan);
    size_t used = 0;
    while (used < count && !ready()) {
        const int available = int(std::min<size_t>(count - used, d_plan.slot_samps()));
        int step = 0;
        if (d_in_slot < lead || d_in_slot >= end) {
            step = std::min(available, (d_in_slot < lead ? lead : d_plan.slot_samps()) - d_in_slot);
        } else if (const int held = (d_in_slot - lead) % pilot_period;
                   held || available < pilot_period) {
            step = std::min(available, pilot_period - held);
            std::copy_n(samples + used, step, d_partial.begin() + held);
            if (held + step == pilot_period)
                fold(d_partial.data(), 1);
        } else {
            step = std::min(available, end - d_in_slot) / pilot_period * pilot_period;
            fold(samples + used, step / pilot_period);
        }
        used += step;
        d_in_slot += step;
        if (d_in_slot == d_plan.slot_samps()) {
            d_slot++;
            d_in_slot = d_periods = 0;
            d_pair = d_plan.beam_in_slot(role::rx, d_slot) * d_plan.tx().beams +
                     d_plan.beam_in_slot(role::tx, d_slot);
        }
    }
    return used;
}

BEAMDISC_SIMD void correlator::transform(syndrome& out)
{
    for (int b = 0; b < blocks_for(out.pairs); b++) {
        complex8 x[pilot_period];
        periods_to_lanes(&d_folds[b * lanes * fold_blocks], x);
        period_fft(x);
        for (int tone = 0; tone < pilot_tones; tone++)
            out.tones()[b * pilot_tones + tone] =
                x[fft_position(tone_cycles(tone))] * d_matched[tone];
    }
}

void correlator::take(syndrome& out)
{
    out = {};
    out.frame = d_frame++;
    out.pairs = d_plan.beam_pairs();
    for (int pair = 0; pair < out.pairs; pair++)
        out.noise_var += d_pair_noise[pair] / d_beam_power[pair / d_plan.tx().beams];
    out.noise_var /= out.pairs;
    transform(out);
    d_slot = 0;
}

} // namespace gr::beamdisc
