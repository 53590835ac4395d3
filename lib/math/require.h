#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::beamdisc {

//! Throws std::invalid_argument with all the parts as its message.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

template <class... Parts>
void require(bool holds, const Parts&... parts)
{
    if (!holds)
        refuse(parts...);
}

//! NaN is in no range.
inline void require_range(const std::string& name, double value, double low, double high)
{
    require(value >= low && value <= high, name, " (", value, ") must be from ", low, " to ", high);
}

} // namespace gr::beamdisc
