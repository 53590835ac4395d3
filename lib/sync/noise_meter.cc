#include "sync/noise_meter.h"

#include <numeric>

namespace gr::beamdisc {
namespace {

//! In standard deviations. Even noise then passes for uneven in about one frame in a thousand.
constexpr double uneven_stds = 4.5;
//! Of the slots' noise, squared. Weighting would gain less than 0.05 dB, and it costs time.
constexpr double least_dispersion = 0.01;
//! Of the mean. Rounding leaves this much in a slot without noise, and one slot must not decide
//! all.
constexpr float least_slot_noise = 1e-4F;
//! Of the signal's mean over the tones. Three equal echoes from one direction add up to this more.
constexpr double signal_ripple = 2;
constexpr double least_tone_noise = 1e-3; //!< of the whole band's

//! What the mean of this many unit exponentials seldom exceeds.
double upper_limit(double freedom)
{
    return std::pow(1 + uneven_stds / (3 * std::sqrt(freedom)), 3); // Wilson and Hilferty
}

} // namespace

noise_meter::noise_meter(const plan& plan)
    : d_pairs(plan.beam_pairs()), d_slot_freedom(window_samps(plan) - pilot_period),
      d_one_tone(plan.tone_source()), d_even_weights(pair_weights(plan))
{
}

BEAMDISC_SIMD void noise_meter::weigh_slots(const real8* slot_noise, syndrome& frame)
{
    const int blocks = blocks_for(d_pairs);
    f32x8 total{}, squares{}, top{};
    for (int b = 0; b < blocks; b++)
        total += slot_noise[b].v * d_even_weights[b].v;
    const float mean = sum(total) / float(d_pairs);
    for (int b = 0; b < blocks; b++) {
        const f32x8 ratio = slot_noise[b].v * d_even_weights[b].v / mean;
        squares += ratio * ratio;
        top = larger(top, ratio);
    }
    const double dispersion = sum(squares) / float(d_pairs) - 1;
    frame.noise_var = mean;
    frame.uneven = largest(top) > upper_limit(d_slot_freedom) ||
                   dispersion > upper_limit(d_pairs / 2.0) / d_slot_freedom + least_dispersion;
    std::copy_n(d_even_weights.data(), blocks, frame.weights());
    if (!frame.uneven)
        return;
    total = f32x8{};
    for (int b = 0; b < blocks; b++) {
        const f32x8 ratio = slot_noise[b].v * d_even_weights[b].v / mean;
        // A slot of zeros was not measured at all.
        const f32x8 precision = ratio > 0 ? 1 / larger(ratio, f32x8{} + least_slot_noise) : f32x8{};
        frame.weights()[b].v *= precision;
        total += precision;
    }
    const float scale = float(d_pairs) / sum(total);
    for (int b = 0; b < blocks; b++)
        frame.weights()[b].v *= scale;
    frame.noise_var *= scale;
}

// The pilot is spread over the tones and gathered in delay, and interference is the reverse. So the
// delays say how much of each tone is signal, and the rest is that tone's noise.
BEAMDISC_SIMD void noise_meter::weigh_tones(syndrome& frame) const
{
    const int blocks = blocks_for(d_pairs);
    const double unit = frame.noise_var * d_pairs, limit = upper_limit(d_pairs);
    f32x8 energies[pilot_tones] = {};
    for (int b = 0; b < blocks; b++)
        for (int tone = 0; tone < pilot_tones; tone++)
            energies[tone] += power(frame.tones()[b * pilot_tones + tone]) * frame.weights()[b].v;
    std::array<double, pilot_tones> noise, sorted;
    for (int tone = 0; tone < pilot_tones; tone++)
        sorted[tone] = noise[tone] = sum(energies[tone]) / unit;
    const double mean = std::accumulate(noise.begin(), noise.end(), 0.0) / pilot_tones;
    // The lower quartile lies two thirds of a standard deviation below the mean.
    const double quiet =
        quantile(sorted.data(), pilot_tones, 0.25) * (1 + 0.9 / std::sqrt(d_pairs));
    if (*std::max_element(noise.begin(), noise.end()) <= quiet * limit) {
        if (mean * upper_limit(d_pairs * pilot_tones) < 1) // the rest lies outside the pilot's band
            frame.noise_var *= std::max(least_tone_noise, mean);
        return;
    }

    delay_profile profile{};
    add_delay_profile(frame.tones(), frame.weights(), blocks, profile);
    const double signal = std::max(0.0, mean - quantile(profile.data(), pilot_period, 0.5) / unit);
    const double reference = std::max(least_tone_noise, quiet);
    std::array<float, pilot_tones> weights;
    double total = 0, squares = 0, quiet_total = 0, quiet_tones = 0;
    for (int tone = 0; tone < pilot_tones; tone++) {
        const bool loud = noise[tone] > reference * limit + signal_ripple * std::min(signal, quiet);
        weights[tone] = loud ? float(reference / noise[tone]) : 1;
        total += weights[tone];
        squares += weights[tone] * weights[tone];
        quiet_total += loud ? 0 : noise[tone];
        quiet_tones += !loud;
    }
    if (quiet_tones == pilot_tones)
        return;
    const auto scale = float(pilot_tones / total);
    for (int b = 0; b < blocks; b++)
        for (int tone = 0; tone < pilot_tones; tone++)
            frame.tones()[b * pilot_tones + tone] =
                frame.tones()[b * pilot_tones + tone] * (f32x8{} + weights[tone] * scale);
    frame.noise_var *= scale * std::clamp(quiet_total / quiet_tones, least_tone_noise, 1.0);
    frame.ripple = float(pilot_tones * squares / (total * total) - 1);
}

//! Filters, coloured interference and pilots that are not ours all raise the floor of the delays.
void noise_meter::measure_floor(syndrome& frame)
{
    delay_profile& profile = d_profile = {};
    add_delay_profile(frame.tones(), frame.weights(), blocks_for(d_pairs), profile);
    const double floor = profile_floor(profile, d_pairs, 0),
                 all = std::accumulate(profile.begin(), profile.end(), 0.0) * pilot_tones /
                       pilot_period;
    const double rise = profile_floor(profile, d_pairs, std::max(0.0, all - pilot_tones * floor)) /
                        (frame.noise_var * d_pairs);
    d_rise = rise > upper_limit(d_pairs * pilot_tones) ? rise : 1;
    frame.noise_var *= d_rise;
}

void noise_meter::weigh(const real8* slot_noise, syndrome& frame)
{
    frame.ripple = 0;
    weigh_slots(slot_noise, frame);
    d_rise = 1;
    if (d_one_tone || !(frame.noise_var > 0 && std::isfinite(frame.noise_var)))
        return;
    weigh_tones(frame);
    measure_floor(frame);
}

} // namespace gr::beamdisc
