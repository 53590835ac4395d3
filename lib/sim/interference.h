#pragma once

#include "sim/oscillator.h"
#include "sim/random_draws.h"

namespace gr::beamdisc {

//! A level over the noise, as a ratio of powers. Minus infinity gives 0.
double level_power(const char* name, double level_db);

//! What reaches the receiver past its array: spurs, and bursts of wideband noise.
class interference
{
public:
    static constexpr int block_samps = oscillator::block_samps;

    //! \param noise_power of one sample, which the levels refer to
    interference(double sample_rate_hz, double noise_power, const sim_options& options);
    //! Adds to the block that starts at \p first. Blocks come in order.
    void add(int64_t first, cfloat* samples);

    double burst_power() const { return d_burst_power; }
    //! The magnitude of all the spurs in phase.
    double spur_peak() const { return d_spur_peak; }

private:
    struct tone {
        double cycles_per_samp;
        std::array<cfloat, block_samps> first_block;
    };

    std::vector<tone> d_spurs;
    double d_spur_peak = 0, d_burst_power, d_burst_rate = 0;
    int64_t d_burst_samps = 0, d_burst_first = INT64_MAX;
    uint64_t d_seed;
    random_draws d_gaps;
};

} // namespace gr::beamdisc
