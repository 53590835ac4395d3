#include "model/angles.h"

namespace gr::beamdisc {
namespace {

//! A position this far beyond endfire is still endfire, as noise can push it there.
constexpr double endfire_slack_bins = 0.25;

double to_deg(double sine) { return std::asin(std::clamp(sine, -1.0, 1.0)) / rad_per_deg; }

double principal_position(const link_end& end, double position)
{
    if (end.spacing_wavelengths <= 0.5)
        return wrap(position, end.elements);
    const double middle =
        (position_of(end, end.sector_min_deg) + position_of(end, end.sector_max_deg)) / 2;
    const double nearest = middle + wrap(position - middle, end.elements);
    const bool visible = std::abs(nearest) <= position_of(end, 90) + endfire_slack_bins;
    return visible ? nearest : nearest - std::copysign(end.elements, nearest);
}

} // namespace

double angle_deg_of(const link_end& end, double position)
{
    if (end.elements == 1)
        return 0;
    return to_deg(principal_position(end, position) / (end.elements * end.spacing_wavelengths)) +
           0.0;
}

void list_aliases(const link_end& end, double position, std::vector<double>& out)
{
    out.clear();
    if (end.spacing_wavelengths <= 0.5 || end.elements == 1)
        return;
    const double main = principal_position(end, position), reach = position_of(end, 90);
    const int turns = int(2 * end.spacing_wavelengths) + 1;
    for (int turn = -turns; turn <= turns; turn++)
        if (const double other = main + turn * end.elements; turn && std::abs(other) <= reach)
            out.push_back(to_deg(other / reach));
}

//! Half the width of the interval, which stays finite at endfire where the slope does not.
double std_deg(const link_end& end, double position, double std_bins)
{
    if (end.elements == 1)
        return 0;
    const double at = principal_position(end, position);
    const double reach = end.elements * end.spacing_wavelengths,
                 inside = std::clamp(at, -reach, reach);
    return (to_deg((inside + std_bins) / reach) - to_deg((inside - std_bins) / reach)) / 2;
}

} // namespace gr::beamdisc
