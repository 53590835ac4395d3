#include "math/require.h"

#include <gnuradio/beamdisc/result_queue.h>

namespace gr::beamdisc {

using seconds = std::chrono::duration<double>;
//! GNU Radio takes some milliseconds to rebuild a flowgraph; this allows for a busy host.
constexpr std::chrono::milliseconds reconfiguration_time{500};

result_queue::result_queue(size_t capacity, bool lossless)
    : d_capacity(capacity), d_lossless(lossless)
{
    require_range("the queue's capacity", double(capacity), 1, 1e7);
}

bool result_queue::push(const result& item, double timeout_s)
{
    std::unique_lock lock(d_mutex);
    const auto has_room = [&] { return d_items.size() < d_capacity; };
    if (d_lossless && !d_changed.wait_for(lock, seconds(timeout_s), has_room))
        return false;
    if (!has_room()) {
        d_items.pop_front();
        d_discarded++;
    }
    d_items.push_back(item);
    d_closed = false;
    d_changed.notify_all();
    return true;
}

std::vector<result> result_queue::pop(double timeout_s)
{
    std::unique_lock lock(d_mutex);
    d_changed.wait_for(lock, seconds(timeout_s), [&] { return d_closed || !d_items.empty(); });
    std::vector<result> items(std::make_move_iterator(d_items.begin()),
                              std::make_move_iterator(d_items.end()));
    d_items.clear();
    d_changed.notify_all();
    return items;
}

void result_queue::close()
{
    const std::lock_guard lock(d_mutex);
    d_closed = true;
    d_changed.notify_all();
}

void result_queue::interrupt()
{
    const std::lock_guard lock(d_mutex);
    d_closed = true;
    d_may_reopen_until = std::chrono::steady_clock::now() + reconfiguration_time;
    d_changed.notify_all();
}

void result_queue::reopen()
{
    const std::lock_guard lock(d_mutex);
    d_closed = false;
    d_may_reopen_until = {};
    d_changed.notify_all();
}

bool result_queue::finished() const
{
    std::unique_lock lock(d_mutex);
    if (d_closed && d_items.empty())
        d_changed.wait_until(lock, d_may_reopen_until, [&] { return !d_closed; });
    return d_closed && d_items.empty();
}

uint64_t result_queue::discarded() const
{
    const std::lock_guard lock(d_mutex);
    return d_discarded;
}

} // namespace gr::beamdisc
