#pragma once

#include "math/numbers.h"

namespace gr::beamdisc {

/*!
 * Unit-variance circular Gaussian noise that is a function of seed and sample index alone, so
 * that a run repeats exactly however it is split up. \p first and \p count are multiples of 8.
 */
void gaussian_noise(uint64_t seed, uint64_t first, cfloat* out, int count);

//! The first index of one of 256 sequences that never overlap.
constexpr uint64_t noise_stream(int number) { return uint64_t(number) << 56; }

} // namespace gr::beamdisc
