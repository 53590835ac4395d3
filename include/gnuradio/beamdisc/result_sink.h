#pragma once

#include <gnuradio/beamdisc/result_queue.h>
#include <gnuradio/block.h>

namespace gr::beamdisc {

//! \brief Keeps the latest messages on port `result` for another thread to take at its own pace.
class result_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<result_sink>;
    static sptr make(size_t capacity = 1024);

    virtual std::shared_ptr<result_queue> queue() const = 0;
};

} // namespace gr::beamdisc
