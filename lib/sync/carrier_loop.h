#pragma once

#include "math/numbers.h"

namespace gr::beamdisc {

//! A Kalman filter on the carrier offset, in cycles per sample, that learns how much it wanders.
struct carrier_loop {
    //! The least change to expect between frames. Crystals that are warming drift by about this.
    static constexpr double least_wander_cycles_per_frame = 0.002;
    //! An error of four standard deviations is a jump, not noise.
    static constexpr double jump_variances = 16;
    //! The wander is averaged over about ten frames.
    static constexpr double wander_gain = 0.1;

    double cfo = 0, variance = 0, wander = 0;

    void advance(int64_t frame_samps)
    {
        variance += wander + std::pow(least_wander_cycles_per_frame / double(frame_samps), 2);
    }

    void observe(double value, double value_var)
    {
        const double error = value - cfo, expected = variance + value_var;
        wander = std::max(0.0, wander + wander_gain * (error * error / 2 - expected - wander));
        if (error * error > jump_variances * expected)
            variance += error * error;
        const double gain = variance / (variance + value_var);
        cfo += gain * error;
        variance *= 1 - gain;
    }
};

} // namespace gr::beamdisc
