#pragma once

#include "numbers.h"

#include <algorithm>

namespace gr::beamdisc {

//! A Kalman filter on when the transmitter's current frame begins, and how fast that drifts.
struct timing_belief {
    int64_t base = 0; //!< a radio time near the frame, which keeps `start` small and so precise
    double start = 0; //!< of the strongest path's frame, in samples after base
    double drift = 0; //!< a transmitted sample lasts 1 + drift of ours
    double start_var = 0, drift_var = 0, covariance = 0;

    //! Moves on by this many transmitted samples.
    void advance(int64_t samps)
    {
        const auto t = double(samps);
        base += samps;
        start += drift * t;
        start_var += t * (2 * covariance + t * drift_var);
        covariance += t * drift_var;
    }

    //! Takes in a measurement of a * (error of start) + b * (error of drift).
    void observe(double a, double b, double error, double variance)
    {
        const double with_start = a * start_var + b * covariance,
                     with_drift = a * covariance + b * drift_var;
        const double total = a * with_start + b * with_drift + variance;
        start += with_start / total * error;
        drift += with_drift / total * error;
        start_var -= with_start * with_start / total;
        drift_var -= with_drift * with_drift / total;
        covariance -= with_start * with_drift / total;
    }
};

//! A Kalman filter on the carrier offset, in cycles per sample, that learns how much it wanders.
struct carrier_belief {
    double cfo = 0, variance = 0, wander = 0;

    void observe(double value, double value_var)
    {
        const double error = value - cfo, expected = variance + value_var;
        wander = std::max(0.0, 0.9 * wander + 0.05 * (error * error - 2 * expected));
        if (error * error > 16 * expected)
            variance += error * error; // a jump, not noise
        const double gain = variance / (variance + value_var);
        cfo += gain * error;
        variance *= 1 - gain;
    }
};

} // namespace gr::beamdisc
