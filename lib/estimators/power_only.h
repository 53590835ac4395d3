#pragma once

#include "model/estimate.h"

namespace gr::beamdisc {

//! Finds the strongest path from the slots' magnitudes alone.
class power_estimator : public estimator
{
public:
    power_estimator(const plan& plan, double false_alarm, int snapshots);
    void run(const snapshot_set& input, estimate& out) override;

private:
    struct patterns {
        explicit patterns(const beam_response& response);
        const float* at(int point) const { return &values[point * beams]; }
        double step_bins;
        int beams, points;
        std::vector<float> values; //!< [point][beam]: magnitudes at unit norm
        std::vector<float> norms;
    };
    struct match {
        int rx = 0, tx = 0;
        float value = -1;
    };
    match best_match();
    float norm_at(int rx, int tx) const;
    float value_at(int rx, int tx) const;

    link_response d_link;
    measurement d_data;
    patterns d_rx, d_tx;
    std::vector<double> d_thresholds;
    std::vector<float> d_heard; //!< [tx beam][rx beam]
    std::vector<float> d_rows;  //!< [rx point][tx beam]
    std::vector<float> d_bounds;
    std::vector<float> d_weights, d_row_norms; //!< as d_heard and d_rows, if the noise is uneven
};

} // namespace gr::beamdisc
