// The two tags that say when samples were taken, and whether the beam was right.
#pragma once

#include "blocks/keys.h"

#include <gnuradio/tags.h>

#include <cmath>
#include <optional>

namespace gr::beamdisc {

// One double holds a time since 1970 only to a quarter of a microsecond, which is several samples.

//! An `rx_time` value as a count of samples, unless it is malformed.
inline std::optional<int64_t> radio_sample_of(const pmt::pmt_t& time, double rate_hz)
{
    if (!pmt::is_tuple(time) || pmt::length(time) != 2)
        return {};
    const pmt::pmt_t whole = pmt::tuple_ref(time, 0), fraction = pmt::tuple_ref(time, 1);
    if (!(pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0)) ||
        !(pmt::is_real(fraction) || pmt::is_integer(fraction)))
        return {};
    const long double samples = (long double)pmt::to_uint64(whole) * rate_hz +
                                (long double)pmt::to_double(fraction) * rate_hz;
    if (!(samples >= 0 && samples < 4e18L))
        return {};
    return std::llround(samples);
}

inline pmt::pmt_t rx_time_of(int64_t radio_sample, double rate_hz)
{
    const long double whole = std::floor((long double)radio_sample / rate_hz);
    return pmt::make_tuple(pmt::from_uint64(uint64_t(whole)),
                           pmt::from_double(double((radio_sample - whole * rate_hz) / rate_hz)));
}

//! Passes a tag to anything with anchor() and mark_late().
template <class Listener>
void apply_timing_tag(const gr::tag_t& tag, double rate_hz, Listener& listener)
{
    if (pmt::eq(tag.key, key::beam_late))
        listener.mark_late();
    else if (pmt::eq(tag.key, key::rx_time))
        if (const auto sample = radio_sample_of(tag.value, rate_hz))
            listener.anchor(*sample);
}

//! By offset, with a new time before anything else at the same sample.
inline void sort_timing_tags(std::vector<gr::tag_t>& tags)
{
    std::sort(tags.begin(), tags.end(), [](const gr::tag_t& a, const gr::tag_t& b) {
        return std::pair(a.offset, !pmt::eq(a.key, key::rx_time)) <
               std::pair(b.offset, !pmt::eq(b.key, key::rx_time));
    });
}

} // namespace gr::beamdisc
