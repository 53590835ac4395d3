#include "math/threshold.h"

#include "math/numbers.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

//! The expected Euler characteristic of a chi-squared field above t, which is the chance of
//! exceeding t when that is small.
double exceedance(const search_space& space, int snapshots, double t)
{
    double term = std::exp((snapshots - 1) * std::log(t) - t - std::lgamma(snapshots));
    const double density = term;
    double tail = 0;
    for (int k = snapshots - 1; k >= 0 && term > 1e-6 * tail; k--) {
        tail += term;
        term *= k / t;
    }
    const bool planar = space.rx_length > 0 && space.tx_length > 0;
    const double along = (space.rx_length + space.tx_length) * std::sqrt(t / pi);
    const double across =
        space.rx_length * space.tx_length / (2 * pi) * (2 * t - (2 * snapshots - 1));
    if (space.bounded)
        return space.points * (tail + (along + across) * density);
    const double curved = planar ? across : along;
    return space.points * std::max(tail, curved * density);
}

} // namespace

double detection_threshold(const search_space& space, int snapshots, double false_alarm)
{
    if (false_alarm >= 1)
        return 0;
    double low = snapshots, high = snapshots + 20 * std::sqrt(snapshots) + 80;
    for (int step = 0; step < 40; step++) {
        const double middle = (low + high) / 2;
        (exceedance(space, snapshots, middle) > false_alarm ? low : high) = middle;
    }
    return high;
}

} // namespace gr::beamdisc
