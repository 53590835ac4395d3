#pragma once

#include "math/numbers.h"

namespace gr::beamdisc {

inline double mean_power(const cfloat* samples, int count)
{
    double total = 0;
    for (int n = 0; n < count; n++)
        total += power(samples[n]);
    return total / count;
}

} // namespace gr::beamdisc
