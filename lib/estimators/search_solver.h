#pragma once

#include "estimators/bin_solver.h"

namespace gr::beamdisc {

/*!
 * The paper's search method: tries every set of bins, and keeps the one that leaves least over.
 *
 * Sets that share their first bins share the work of projecting those out, the coefficients for
 * that are tabled, and eight syndromes go through together.
 */
class search_solver : public bin_solver
{
public:
    static constexpr double max_sets = 1.2e7;

    search_solver(const beam_response& response, role which, int paths);
    void solve(const complex8* syndromes, int count, double full_scale, sparse_bins* out) override;

private:
    //! For one bin, after the latest bin of a set has been projected out of it.
    struct step {
        cfloat overlap;
        float inverse_energy;
    };
    struct walk;
    void tabulate(const std::vector<cdouble>& left, int last, int chosen);
    template <int Left>
    void descend(walk& w, const complex8* matches, const step* steps, int first, f32x8 explained,
                 uint32_t set);
    void search(uint32_t* best_sets);

    std::vector<step> d_steps;       //!< in the order that search() visits them
    std::vector<complex8> d_matches; //!< [depth][bin], a syndrome per lane
    std::vector<complex8> d_rows;    //!< [beam][block of bins], conjugated
};

} // namespace gr::beamdisc
