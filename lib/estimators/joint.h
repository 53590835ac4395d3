#pragma once

#include "estimators/paper.h"

namespace gr::beamdisc {

/*!
 * On-grid maximum likelihood over the whole syndrome, or near it: a tree search by orthogonal least
 * squares, which widens only while its answer is in doubt.
 *
 * It never touches the syndrome after matching it to every pair of bins. Projecting a path out of
 * all those matches needs only one row of each end's Gram matrix.
 */
class joint_estimator : public estimator
{
public:
    joint_estimator(const plan& plan, double false_alarm, int snapshots);
    void run(const snapshot_set& input, estimate& out) override;

private:
    struct bins {
        bins(const beam_response& response, role which);
        int count, blocks;
        std::vector<complex8> rows; //!< [beam][block of bins]: conjugated unit-norm columns
        std::vector<complex8> gram; //!< [bin][block of bins]
        std::vector<real8> usable;
    };
    //! Every cell, [tx bin][block of rx bins], with the cells chosen so far projected out.
    struct level {
        std::vector<complex8> match, overlap;
        std::vector<real8> norm, score;
    };
    struct answer {
        std::array<int, max_design_paths> cell{};
        int count = 0;
        double explained = 0;
    };
    void match_all();
    //! Fills the next level, with \p cell chosen after those of \p path.
    void choose(answer& path, int cell, bool descend);
    int best_cell(int depth) const;
    void branch(const answer& path, int width);
    void swap_until_stable();
    void offer(const answer& candidate);
    void consult_paper(const snapshot_set& input, estimate& scratch);
    bool fit(const answer& a);

    link_response d_link;
    measurement d_data;
    path_fit d_fit;
    bins d_rx, d_tx;
    int d_paths, d_cell_blocks;
    std::vector<double> d_thresholds;
    std::vector<complex8> d_half; //!< [tx bin][block of rx beams]
    std::array<level, max_design_paths> d_levels;
    answer d_best;
    std::unique_ptr<paper_estimator> d_paper; //!< exact without noise; only where it is cheap
};

} // namespace gr::beamdisc
