#pragma once

#include "math/numbers.h"

namespace gr::beamdisc {

// Weighting slots is no help against bursts so short and frequent that they touch most slots. These
// work on single samples instead, in a piece that lies within one receive beam.

//! Whether a few samples in its middle hold most of the piece's energy.
bool is_impulsive(const cfloat* samples, int count);
//! Zeroes the samples that stand out, and scales the rest so that the piece's gain stays the same.
void blank_impulses(cfloat* samples, int count);

} // namespace gr::beamdisc
