#include "threshold.h"

#include "numbers.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

//! The expected Euler characteristic of a chi-squared field above t, which is the chance of
//! exceeding t when that is small.
double exceedance(const search_space& space, int looks, double t)
{
    double term = std::exp((looks - 1) * std::log(t) - t - std::lgamma(looks));
    const double density = term;
    double tail = 0;
    for (int k = looks - 1; k >= 0 && term > 1e-6 * tail; k--) {
        tail += term;
        term *= k / t;
    }
    const bool planar = space.rx_length > 0 && space.tx_length > 0;
    const double curved =
        planar ? space.rx_length * space.tx_length / (2 * pi) * (2 * t - (2 * looks - 1))
               : (space.rx_length + space.tx_length) * std::sqrt(t / pi);
    return space.points * std::max(tail, curved * density);
}

} // namespace

double detection_threshold(const search_space& space, int looks, double false_alarm)
{
    if (false_alarm >= 1)
        return 0;
    double low = looks, high = looks + 20 * std::sqrt(looks) + 80;
    for (int step = 0; step < 40; step++) {
        const double middle = (low + high) / 2;
        (exceedance(space, looks, middle) > false_alarm ? low : high) = middle;
    }
    return high;
}

} // namespace gr::beamdisc
