#pragma once

#include "math/numbers.h"

namespace gr::beamdisc {

// Shares of I and Q values at full scale. Below them, clipping only adds a little noise.
constexpr double heavy_clipping_in_frame = 0.05, heavy_clipping_in_slot = 0.25;

//! The square of a value at full scale, which is 0 if the ADC cannot clip.
inline float clipping_power(double full_scale)
{
    return full_scale > 0 ? float(0.9999 * full_scale * full_scale) : HUGE_VALF;
}

inline int clipped_values(const cfloat* samples, int count, float clip_power)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    int clips = 0;
    for (int n = 0; n < 2 * count; n++)
        clips += values[n] * values[n] >= clip_power;
    return clips;
}

} // namespace gr::beamdisc
