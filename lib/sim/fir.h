#pragma once

#include "math/numbers.h"

namespace gr::beamdisc {

//! How many samples a fractional delay reaches to either side.
constexpr int delay_reach = 16;

//! The tap at \p offset samples from a delay's centre: a windowed sinc, flat over the pilot's band.
float delay_tap(double offset);

//! out[n] += sum over l of taps[l] * in[n - l]. \p count is rounded up to a multiple of 16.
void add_filtered(const cfloat* in, const cfloat* taps, int tap_count, cfloat* out, int count);

} // namespace gr::beamdisc
