#pragma once

#include "sim/oscillator.h"

namespace gr::beamdisc {

//! Cables and filters: they move all that is received, beam switches included, against radio time.
class stream_delay
{
public:
    static constexpr int block_samps = oscillator::block_samps;
    static constexpr int max_samps = 16 * block_samps;

    //! \param noise_power of the samples that come before a late stream
    stream_delay(double noise_power, const sim_options& options);

    bool active() const { return d_active; }
    //! How much more than one block must go in before the next comes out.
    int lead_samps() const { return (d_skip + block_samps - 1) / block_samps * block_samps; }
    //! Takes a block and puts the delayed one in its place, or says that it needs another first.
    bool exchange(cfloat* block);

private:
    bool d_active;
    int d_skip = 0; //!< the start of an early stream, which is never seen
    std::vector<cfloat> d_line;
};

} // namespace gr::beamdisc
