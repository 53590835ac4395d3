#pragma once

#include "path_fit.h"
#include "peak_search.h"

namespace gr::beamdisc {

/*!
 * Off-grid decoding: adds the path that best matches the residual, refits all paths together, and
 * repeats until what is left is noise.
 */
class continuous_estimator : public estimator
{
public:
    continuous_estimator(const plan& plan, double false_alarm, int looks);
    void run(const cfloat* y, int looks, double noise_var, estimate& out) override;

private:
    struct candidate {
        path_set paths;
        double residual = 0;
    };
    void grow(int limit);
    void remember();
    void restart();
    bool fits(int count) const;
    int choose_count() const;

    link_response d_link;
    measurement d_data;
    peak_search d_search;
    path_fit d_fit;
    int d_design_paths, d_limit;
    std::vector<double> d_thresholds;            //!< [looks - 1], in noise variances
    double d_price = 0;                          //!< the energy that a path must explain
    std::array<candidate, max_paths + 1> d_best; //!< the best fit so far with each count
};

} // namespace gr::beamdisc
