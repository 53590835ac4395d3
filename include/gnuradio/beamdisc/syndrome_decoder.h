#pragma once

#include <gnuradio/beamdisc/decoder.h>
#include <gnuradio/beamdisc/result_queue.h>
#include <gnuradio/sync_block.h>

namespace gr::beamdisc {

/*!
 * \brief Finds the paths in each syndrome, and sends one dictionary per frame on port `result`.
 */
class syndrome_decoder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<syndrome_decoder>;
    static sptr make(const plan& plan, const decoder_options& options = {});

    //! A queue that gets every later result too, and closes when the flowgraph ends. It is served
    //! for as long as the caller holds it.
    virtual std::shared_ptr<result_queue> subscribe(size_t capacity, bool lossless) = 0;
    //! How many messages were withheld from consumers that had fallen 4096 behind.
    virtual uint64_t shed_messages() const = 0;
};

} // namespace gr::beamdisc
