#pragma once

#include <cstdint>

namespace gr::beamdisc {

//! Why a frame cannot be trusted.
enum class fault : uint32_t {
    none,
    // Known from the radio or the synchroniser.
    overflow,
    time_jump,
    late_command,
    not_finite,
    clipping,
    no_lock,
    wrong_plan,
    // Found by the model check.
    interrupted,
    gain_step,
    interference,
    beams_stuck,
    beams_late,
    beams_early,
    carrier_offset,
    mirrored_spectrum,
    other_beams,
};
constexpr int fault_kinds = int(fault::other_beams) + 1;

//! As a result's `reason`.
inline const char* fault_name(fault f)
{
    constexpr const char* names[fault_kinds] = {"",
                                                "overflow",
                                                "time_jump",
                                                "late_command",
                                                "not_finite",
                                                "clipping",
                                                "no_lock",
                                                "wrong_plan",
                                                "interrupted",
                                                "gain_step",
                                                "interference",
                                                "beams_stuck",
                                                "beams_late",
                                                "beams_early",
                                                "carrier_offset",
                                                "mirrored_spectrum",
                                                "other_beams"};
    return names[uint32_t(f) < fault_kinds ? int(f) : int(fault::wrong_plan)];
}

} // namespace gr::beamdisc
