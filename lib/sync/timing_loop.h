#pragma once

#include "math/numbers.h"

#include <algorithm>

namespace gr::beamdisc {

//! A Kalman filter on when the transmitter's current frame begins, and how fast that drifts.
struct timing_loop {
    //! Paths move and trade places: a tenth of a sample in a million samples.
    static constexpr double delay_wander_samps2_per_samp = 1e-8;
    //! Crystals wander as they warm: 0.1 ppm in ten million samples.
    static constexpr double drift_wander_per_samp = 1e-21;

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

    //! Adds the uncertainty that this many samples bring.
    void wander(int64_t samps, bool own_clock)
    {
        start_var += delay_wander_samps2_per_samp * double(samps);
        drift_var += own_clock ? drift_wander_per_samp * double(samps) : 0;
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

} // namespace gr::beamdisc
