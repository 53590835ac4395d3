#pragma once

#include "sim/fir.h"
#include "sim/random_spans.h"

#include <gnuradio/beamdisc/channel.h>
#include <gnuradio/beamdisc/plan.h>

namespace gr::beamdisc {

//! Resamples a free-running transmitter's output at the receiver's clock.
class clock_crossing
{
public:
    static constexpr int block_samps = 64; //!< the fractional delay is held for this long

    clock_crossing(const plan& plan, const sim_options& options);

    void push(const cfloat* samples, size_t count);
    //! Writes the next block, if enough has been pushed.
    bool pull(cfloat* out);

    //! The receiver's time of the next block.
    int64_t position() const { return d_position; }
    //! Converts the transmitter's time, as things stand at the last block pulled.
    double to_receiver(double tx_time) const
    {
        return (tx_time - d_offset - d_skipped) * d_stretch;
    }
    //! The same for the channel, whose frames carry on through a restart.
    int64_t frame_at(int64_t time) const;
    int64_t frame_end(int64_t frame) const;

private:
    const double d_frame_samps, d_stretch;
    random_spans d_outages;
    double d_offset, d_skipped = 0;
    bool d_silent = false;
    std::vector<cfloat> d_taps; //!< [fraction][tap]
    std::vector<cfloat> d_input;
    int64_t d_input_first = 0, d_position = 0;
};

} // namespace gr::beamdisc
