#pragma once

#include <gnuradio/beamdisc/result.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace gr::beamdisc {

//! Hands results from a running flowgraph to another thread, in bounded memory.
class result_queue
{
public:
    //! When full, a lossless queue holds the flowgraph up; any other discards its oldest result.
    result_queue(size_t capacity, bool lossless);

    //! Returns false if a lossless queue stayed full for \p timeout_s.
    bool push(const result& item, double timeout_s);
    //! Takes all waiting results, after waiting up to \p timeout_s for the first.
    std::vector<result> pop(double timeout_s);
    //! Marks the end of the results.
    void close();
    //! Closes a queue whose flowgraph was stopped from outside. That is also how GNU Radio begins
    //! a reconfiguration, so finished() first waits up to half a second for reopen().
    void interrupt();
    void reopen();
    //! True once the queue is closed and empty.
    bool finished() const;
    uint64_t discarded() const;

private:
    const size_t d_capacity;
    const bool d_lossless;
    mutable std::mutex d_mutex;
    mutable std::condition_variable d_changed;
    std::deque<result> d_items;
    bool d_closed = false;
    std::chrono::steady_clock::time_point d_may_reopen_until;
    uint64_t d_discarded = 0;
};

} // namespace gr::beamdisc
