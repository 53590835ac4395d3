#pragma once

#include "estimators/path_fit.h"

namespace gr::beamdisc {

/*!
 * What an array that strays from its model does to a fit.
 *
 * Errors at one end change a path's response at that end alone. So they gather in the path's
 * fibre: the few dimensions that share its direction at the other end. There they pass for weak
 * paths, and they move the path itself by far more than their mean over the frame would.
 */
class array_errors
{
public:
    array_errors(const link_response& link, const measurement& data, const path_fit& fit);

    //! The path that a stronger one's errors explain most easily, or -1 if none is in doubt.
    int likeliest_phantom(int design_paths);
    //! Makes the standard errors cover what is left in each path's fibres.
    void widen_error_bars(estimate& out);

private:
    struct fibre {
        double residual, freedom;
        int other_paths;
    };
    //! \param which the end whose errors it holds
    fibre measure(int path, role which);
    double coherence(int a, int b, role which) const;
    double largest_phantom(int path, role which, bool only_noise_left);

    const link_response& d_link;
    const measurement& d_data;
    const path_fit& d_fit;
    std::vector<complex8> d_part, d_total;
};

} // namespace gr::beamdisc
