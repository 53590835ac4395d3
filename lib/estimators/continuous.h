#pragma once

#include "estimators/array_errors.h"
#include "estimators/detection.h"
#include "estimators/joint.h"
#include "estimators/peak_search.h"

namespace gr::beamdisc {

/*!
 * Off-grid decoding: adds the path that best matches the residual, refits all paths together, and
 * repeats until what is left is noise.
 */
class continuous_estimator : public estimator
{
public:
    continuous_estimator(const plan& plan, const decoder_options& options, int snapshots,
                         int most_paths);
    void run(const snapshot_set& input, estimate& out) override;

private:
    struct candidate {
        path_set paths;
        double residual = 0;
    };
    void grow(int limit);
    void remember();
    void restart();
    bool in_a_line() const;
    void start_from_grid(const snapshot_set& input, estimate& scratch);
    bool fits(int count) const;
    int choose_count() const;
    void drop_phantoms();

    link_response d_link;
    measurement d_data;
    peak_search d_search;
    path_fit d_fit;
    array_errors d_errors;
    int d_design_paths, d_limit;
    std::unique_ptr<joint_estimator> d_on_grid;
    std::vector<detection_thresholds> d_thresholds; //!< [snapshots - 1]
    std::vector<double> d_extra_thresholds;         //!< likewise, for each further path
    double d_first_penalty = 0, d_penalty = 0;      //!< the energy that a path must explain
    std::array<candidate, max_paths + 1> d_best;    //!< the best fit so far with each count
};

} // namespace gr::beamdisc
