#pragma once

#include "estimators/bin_solver.h"
#include "estimators/path_fit.h"

#include <gnuradio/beamdisc/decoder.h>

namespace gr::beamdisc {

/*!
 * The paper's Algorithm 1: solves the receive end for each transmit beam, then the transmit end
 * for each receive bin that came up, and keeps the largest entries.
 */
class paper_estimator : public estimator
{
public:
    paper_estimator(const plan& plan, const decoder_options& options);
    void run(const snapshot_set& input, estimate& out) override;
    std::string describe() const override { return d_description; }

private:
    struct entry {
        int rx_bin, tx_bin;
        cdouble gain;
    };
    void find_entries();

    link_response d_link, d_white_link; //!< the paper ignores that slots differ in noise
    measurement d_data, d_white_data;
    path_fit d_fit;
    int d_paths;
    double d_threshold, d_full_scale;
    std::string d_description;
    std::unique_ptr<bin_solver> d_rx, d_tx;
    std::vector<sparse_bins> d_answers;
    std::vector<int> d_row_of_bin, d_bin_of_row;
    std::vector<complex8> d_tx_syndromes;
    std::vector<entry> d_entries;
};

} // namespace gr::beamdisc
