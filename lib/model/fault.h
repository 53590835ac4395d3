#pragma once

#include <cstdint>

namespace gr::beamdisc {

//! Why a frame cannot be trusted.
enum class fault : uint32_t {
    none,
    overflow,
    time_jump,
    late_command,
    not_finite,
    clipping,
    no_lock,
    wrong_plan,
    interrupted,
};

//! As a result's `reason`.
inline const char* fault_name(fault f)
{
    constexpr const char* names[] = {"",           "overflow", "time_jump", "late_command",
                                     "not_finite", "clipping", "no_lock",   "wrong_plan",
                                     "interrupted"};
    return uint32_t(f) < sizeof names / sizeof *names ? names[uint32_t(f)] : "wrong_plan";
}

} // namespace gr::beamdisc
