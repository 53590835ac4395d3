#pragma once

#include "estimators/bin_solver.h"

namespace gr::beamdisc {

/*!
 * The paper's look-up table: the syndrome of every sparse channel whose gains are ADC levels.
 * The answer is the nearest entry.
 *
 * Without a full scale, each syndrome is scaled to fill the levels. Its gains then lie between
 * levels, so least squares picks among the nearest few sets of bins.
 */
class lookup_solver : public bin_solver
{
public:
    static constexpr double max_bytes = 1e9;
    static double entries(int bins, int paths, int adc_bits);
    static double bytes(int bins, int beams, int paths, int adc_bits);

    lookup_solver(const beam_response& response, role which, int paths, int adc_bits);
    void solve(const complex8* syndromes, int count, double full_scale, sparse_bins* out) override;

private:
    struct hit {
        float distance;
        int set, entry;
    };
    cdouble level(int entry, int path) const;
    void nearest_per_set(const complex8* syndrome, float scale);

    int d_half_levels, d_entries, d_entry_blocks;
    std::vector<cdouble> d_unit_gain; //!< [bin]: the gain of level 1
    std::vector<sparse_bins> d_sets;
    std::vector<complex8> d_table; //!< [set][block of entries][beam]
    std::vector<real8> d_distance;
    std::vector<hit> d_hits;
};

} // namespace gr::beamdisc
