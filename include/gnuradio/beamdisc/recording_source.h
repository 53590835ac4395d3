#pragma once

#include <gnuradio/beamdisc/recording.h>
#include <gnuradio/sync_block.h>

namespace gr::beamdisc {

//! \brief Plays samples from a file, with the `rx_time` and `beam_late` tags that they had.
class recording_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<recording_source>;
    static sptr make(const plan& plan, const recording_layout& layout);
};

} // namespace gr::beamdisc
