#include "sync/power_meter.h"

#include "math/require.h"
#include "sync/clipping.h"

namespace gr::beamdisc {
namespace {

//! A slot whose power varies this much more than the usual one holds the edge of a burst.
constexpr double burst_factor = 6;
//! Filters make neighbouring samples alike, and a few periods measure that only roughly.
constexpr double least_fluctuation = 1.2;

} // namespace

power_meter::power_meter(const plan& plan, double full_scale)
    : slot_framer(plan), d_digest(plan_digest(plan)), d_clip_power(clipping_power(full_scale)),
      d_slots(plan.rx().beams), d_variances(d_slots.size()), d_fluctuations(d_slots.size())
{
    require_range("full_scale", full_scale, 0, 1e18);
}

void power_meter::add(int64_t in_frame, const cfloat* samples, int64_t count)
{
    const int lead = lead_samps(d_plan), window = window_samps(d_plan),
              slot_samps = d_plan.slot_samps();
    for (const int64_t end = in_frame + count; in_frame < end;) {
        const int in_window = int(in_frame % slot_samps) - lead;
        const bool inside = in_window >= 0 && in_window < window;
        const int64_t left = inside          ? pilot_period - in_window % pilot_period
                             : in_window < 0 ? -in_window
                                             : slot_samps - lead - in_window;
        const auto step = int(std::min(left, end - in_frame));
        sums& slot = d_slots[in_frame / slot_samps];
        for (int n = 0; n < step && inside; n++)
            d_period_energy += power(cdouble(samples[n]));
        slot.clips += inside ? clipped_values(samples, step, d_clip_power) : 0;
        if (inside && step == left) {
            slot.power += d_period_energy / window;
            slot.squares += std::pow(d_period_energy / pilot_period, 2) * pilot_period / window;
            d_period_energy = 0;
        }
        samples += step;
        in_frame += step;
    }
}

fault power_meter::fill(syndrome& out)
{
    const int beams = int(d_slots.size()), window = window_samps(d_plan),
              periods = window / pilot_period;
    int64_t clips = 0, most_clips = 0;
    for (int i = 0; i < beams; i++) {
        const sums& slot = d_slots[i];
        if (!std::isfinite(float(slot.power)))
            return fault::not_finite;
        clips += slot.clips;
        most_clips = std::max(most_clips, slot.clips);
        // Against that of white noise, whose mean power has a variance of its square over the
        // window.
        d_fluctuations[i] = d_variances[i] =
            float((slot.squares / (slot.power * slot.power + 1e-300) - 1) / (periods - 1) * window);
    }
    if (double(most_clips) > heavy_clipping_in_slot * 2 * window ||
        double(clips) > heavy_clipping_in_frame * 2 * window * beams)
        return fault::clipping;

    const double usual =
        std::max<double>(least_fluctuation, quantile(d_variances.data(), beams, 0.6));
    out.pairs = beams;
    out.tone_count = 1;
    out.plan_digest = d_digest;
    out.uneven = true;
    std::fill_n(out.tones(), blocks_for(beams), complex8{});
    std::fill_n(out.weights(), blocks_for(beams), real8{});
    for (int i = 0; i < beams; i++) {
        const double fluctuation =
            d_fluctuations[i] > burst_factor * usual ? d_fluctuations[i] : usual;
        put(out.tones(), i, float(std::sqrt(d_slots[i].power)));
        d_variances[i] = float(d_slots[i].power * fluctuation / window / 4) + 1e-35F;
        out.noise_var += double(d_variances[i]) / beams;
    }
    for (int i = 0; i < beams; i++)
        lane(out.weights(), i) = float(out.noise_var / d_variances[i]);
    return fault::none;
}

int power_meter::finish(syndrome& out)
{
    if (out.dropped == fault::none)
        out.dropped = fill(out);
    std::fill(d_slots.begin(), d_slots.end(), sums{});
    d_period_energy = 0;
    return 0;
}

} // namespace gr::beamdisc
