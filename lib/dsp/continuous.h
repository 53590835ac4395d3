#pragma once

#include "joint.h"
#include "peak_search.h"

namespace gr::beamdisc {

/*!
 * Off-grid decoding: adds the path that best matches the residual, refits all paths together, and
 * repeats until what is left is noise.
 */
class continuous_estimator : public estimator
{
public:
    continuous_estimator(const plan& plan, const decoder_options& options, int looks);
    void run(const cfloat* y, int looks, double noise_var, estimate& out) override;

    //! Fits no more than this many paths.
    void limit_paths(int count) { d_limit = std::min(d_limit, count); }
    //! What the last run's paths give for its first look, in the units of y.
    void predict(cfloat* y) const { d_data.explained_part(d_fit.residual(), y); }

private:
    struct candidate {
        path_set paths;
        double residual = 0;
    };
    //! In noise variances.
    struct thresholds {
        double faint, likely, sure; //!< for the first path
        double extra;               //!< for each further one
    };
    void grow(int limit);
    void remember();
    void restart();
    bool in_a_line() const;
    void start_from_grid(const cfloat* y, double noise_var, estimate& scratch);
    bool fits(int count) const;
    int choose_count() const;
    clarity weigh_evidence() const;

    link_response d_link;
    measurement d_data;
    peak_search d_search;
    path_fit d_fit;
    int d_design_paths, d_limit;
    std::unique_ptr<joint_estimator> d_on_grid;
    std::vector<thresholds> d_thresholds;        //!< [looks - 1]
    double d_first_price = 0, d_price = 0;       //!< the energy that a path must explain
    std::array<candidate, max_paths + 1> d_best; //!< the best fit so far with each count
};

} // namespace gr::beamdisc
