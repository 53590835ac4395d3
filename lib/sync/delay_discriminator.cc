#include "sync/delay_discriminator.h"

namespace gr::beamdisc {
namespace {

//! Several paths make the apparent delay jitter, however strong they are. Seen on ray-traced rooms.
constexpr double multipath_jitter_samps = 0.03;
//! The pilot's correlation peak has half its height here, and its slope says nothing further out.
constexpr double linear_range_samps = 0.7;

} // namespace

delay_discriminator::delay_discriminator(const plan& plan)
    : d_frame_samps(double(plan.frame_samps())), d_slope_shape(delay_shape(plan, 0)),
      d_slope(plan.beam_pairs())
{
    for (int tone = 0; tone < pilot_tones; tone++) {
        d_slope_shape[tone] *= cfloat(0, float(-2 * pi * tone_cycles(tone) / pilot_period));
        d_slope_power += power(d_slope_shape[tone]);
    }
}

double delay_discriminator::update(timing_loop& timing, const timing_loop& prior,
                                   const syndrome& frame, const frame_reading& reading,
                                   const cfloat* model)
{
    frame.project(d_slope_shape, d_slope.data());
    double energy = 0, first = 0, second = 0, late = 0, late_by_time = 0;
    for (int pair = 0; pair < frame.pairs; pair++) {
        const cfloat reference = model ? model[pair] : reading.y[pair];
        const double weight = reading.weight(pair) / frame.noise_var, t = reading.times[pair];
        const double e = weight * power(reference),
                     lag = weight * (d_slope[pair] * std::conj(reference)).real();
        energy += e;
        first += e * t;
        second += e * t * t;
        late += lag;
        late_by_time += lag * t;
    }
    const double signal = model ? energy : reading.signal;
    if (!(signal > 0))
        return 0;
    const double middle = first / energy, spread = std::max(second / energy - middle * middle, 1.0);
    const double variance =
        energy / (2 * d_slope_power * signal * signal) + std::pow(multipath_jitter_samps, 2);
    const double error =
        std::clamp(late / (d_slope_power * signal), -linear_range_samps, linear_range_samps);
    const double slope = (late_by_time - late * middle) / (d_slope_power * signal * spread);

    const timing_loop used = timing;
    timing = prior;
    timing.observe(1, middle,
                   error + used.start - prior.start + (used.drift - prior.drift) * middle,
                   variance);
    timing.observe(0, 1, slope + used.drift - timing.drift, variance / spread);
    const double moved = timing.start - used.start;
    return std::max(std::abs(moved), std::abs(moved + (timing.drift - used.drift) * d_frame_samps));
}

} // namespace gr::beamdisc
