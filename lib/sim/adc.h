#pragma once

#include "math/numbers.h"

namespace gr::beamdisc {

//! A pair of mid-tread quantisers with 2^bits + 1 levels, the outermost at +-full_scale.
class adc
{
public:
    adc(int bits, double full_scale);
    //! Returns how many samples lay beyond full scale. \p in and \p out may be the same.
    size_t convert(const cfloat* in, cfloat* out, size_t count) const;

private:
    float d_full_scale, d_step;
};

} // namespace gr::beamdisc
