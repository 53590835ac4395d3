#include "sync/sample_history.h"

#include <algorithm>

namespace gr::beamdisc {

sample_history::sample_history(int64_t depth, int reach)
    : d_depth(depth), d_reach(reach), d_ring(depth + reach)
{
}

void sample_history::restart(int64_t time)
{
    d_first = d_end = time;
    d_faults.clear();
}

void sample_history::append(const cfloat* samples, int64_t count)
{
    rewrite(d_end, samples, count);
    d_end += count;
}

void sample_history::rewrite(int64_t time, const cfloat* samples, int64_t count)
{
    while (count > 0) {
        const int64_t index = floor_mod(time, d_depth), step = std::min(count, d_depth - index);
        std::copy_n(samples, step, &d_ring[index]);
        if (index < d_reach)
            std::copy_n(samples, std::min(step, d_reach - index), &d_ring[d_depth + index]);
        samples += step;
        count -= step;
        time += step;
    }
}

void sample_history::skip(int64_t count)
{
    mark(d_end, d_end + count, fault::overflow);
    d_end += count;
}

void sample_history::mark(int64_t first, int64_t end, fault why)
{
    while (!d_faults.empty() && d_faults.front().end < begin())
        d_faults.pop_front();
    if (!d_faults.empty() && d_faults.back().why == why && d_faults.back().first <= first &&
        d_faults.back().end >= first)
        d_faults.back().end = std::max(end, d_faults.back().end);
    else
        d_faults.push_back({first, end, why});
}

fault sample_history::fault_in(int64_t first, int64_t end) const
{
    for (const span& s : d_faults)
        if (s.first < end && s.end > first)
            return s.why;
    return first < begin() || end > d_end ? fault::no_lock : fault::none;
}

BEAMDISC_SIMD cfloat sample_history::mean(int64_t first, int64_t end) const
{
    cdouble total = 0;
    int64_t time = first;
    for (; time + 2 * pilot_period <= end;) {
        const int64_t count =
            std::min({end - time, d_reach, int64_t{4096}}) / pilot_period * pilot_period;
        const auto* from = reinterpret_cast<const float*>(at(time));
        f32x8 part[4] = {};
        for (int64_t n = 0; n < 2 * count; n += 4 * lanes)
            for (int k = 0; k < 4; k++)
                part[k] += load(from + n + k * lanes);
        const f32x8 v = part[0] + part[1] + part[2] + part[3];
        total += cdouble(v[0] + v[2] + v[4] + v[6], v[1] + v[3] + v[5] + v[7]);
        time += count;
    }
    return cfloat(total / double(time - first));
}

} // namespace gr::beamdisc
