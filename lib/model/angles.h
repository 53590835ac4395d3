#pragma once

#include "math/numbers.h"

#include <gnuradio/beamdisc/plan.h>

namespace gr::beamdisc {

//! Directions are handled as positions: elements * spacing * sin(angle), so DFT bins are 1 apart.
inline double position_of(const link_end& end, double angle_deg)
{
    return end.elements * end.spacing_wavelengths * std::sin(angle_deg * rad_per_deg);
}

//! The angle of a position: of its aliases, the one nearest the middle of the end's sector.
double angle_deg_of(const link_end& end, double position);
//! The other angles that the array cannot tell from that one.
void list_aliases(const link_end& end, double position, std::vector<double>& out);
//! A standard error in bins, as one in degrees.
double std_deg(const link_end& end, double position, double std_bins);

//! A path's positions at both ends.
struct direction {
    double rx = 0, tx = 0;

    double of(role which) const { return which == role::rx ? rx : tx; }
};

inline direction direction_of(const plan& plan, double aoa_deg, double aod_deg)
{
    return {position_of(plan.rx(), aoa_deg), position_of(plan.tx(), aod_deg)};
}

//! The shortest way from one direction to another, as positions repeat with the array's length.
inline direction offset_between(const plan& plan, direction from, direction to)
{
    return {wrap(to.rx - from.rx, plan.rx().elements), wrap(to.tx - from.tx, plan.tx().elements)};
}

inline bool within_bins(const plan& plan, direction a, direction b, double bins)
{
    const direction apart = offset_between(plan, a, b);
    return std::abs(apart.rx) <= bins && std::abs(apart.tx) <= bins;
}

//! Phases are referred to this element, which makes responses vary slowly with position.
inline int centre_element(int elements) { return elements / 2; }

//! The phase of the centre element against element 0.
inline cdouble centre_phasor(int elements, double position)
{
    return phasor(centre_element(elements) * position / elements);
}

inline int bin_of(const link_end& end, role which, double position)
{
    return int(floor_mod(std::llround(which == role::rx ? -position : position), end.elements));
}

inline double position_of_bin(role which, int bin) { return which == role::rx ? -bin : bin; }

} // namespace gr::beamdisc
