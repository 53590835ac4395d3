#pragma once

#include "math/numbers.h"
#include "math/require.h"
#include "sim/random_draws.h"

#include <gnuradio/beamdisc/channel.h>

namespace gr::beamdisc {

//! A receiver's gain that toggles between two values at random samples, as under an AGC.
class gain_steps
{
public:
    gain_steps(int64_t frame_samps, const sim_options& options)
        : d_gain(float(std::pow(10.0, options.gain_step_db / 20))),
          d_rate(options.gain_step_rate / double(frame_samps)),
          d_waits(options.seed, random_draws::gain_toggles)
    {
        require_range("gain_step_db", options.gain_step_db, -100, 100);
        require_range("gain_step_rate", options.gain_step_rate, 0, 10);
        d_toggle = d_waits.wait_samps(d_rate);
    }

    bool active() const { return d_gain != 1 && d_rate > 0; }
    double highest() const { return active() ? std::max(1.0F, d_gain) : 1; }

    //! Scales the samples from \p first on. They come in order.
    void apply(int64_t first, cfloat* samples, int count)
    {
        for (int64_t n = 0; n < count && active();) {
            const int64_t end = std::min<int64_t>(count, d_toggle - first);
            if (d_stepped)
                std::for_each(samples + n, samples + end,
                              [gain = d_gain](cfloat& x) { x *= gain; });
            if (end < count) {
                d_stepped = !d_stepped;
                d_toggle += 1 + d_waits.wait_samps(d_rate);
            }
            n = end;
        }
    }

private:
    float d_gain;
    double d_rate;
    random_draws d_waits;
    int64_t d_toggle = 0;
    bool d_stepped = false;
};

} // namespace gr::beamdisc
