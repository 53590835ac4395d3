#pragma once

#include "math/numbers.h"

#include <gnuradio/beamdisc/channel.h>

#include <array>

namespace gr::beamdisc {

//! The difference between two radios' carriers: an offset, and a phase that walks at random.
class oscillator
{
public:
    static constexpr int block_samps = 256;

    oscillator(double sample_rate_hz, const sim_options& options);
    //! Turns the block that starts at \p first. Blocks come in order.
    void apply(int64_t first, cfloat* samples);

private:
    static constexpr int walk_samps = 16; //!< the phase noise is held for this long
    const double d_cfo, d_step_cycles;
    const uint64_t d_seed;
    std::array<cfloat, walk_samps> d_turns;
    double d_walk_cycles = 0;
};

} // namespace gr::beamdisc
