#pragma once

#include "model/estimate.h"

namespace gr::beamdisc {

//! Finds the strongest path from the slots' magnitudes alone.
class power_estimator : public estimator
{
public:
    power_estimator(const plan& plan, double false_alarm, int snapshots);
    void run(const cfloat* y, int snapshots, double noise_var, estimate& out) override;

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
    float value_at(int rx, int tx) const;

    link_response d_link;
    measurement d_data;
    patterns d_rx, d_tx;
    std::vector<double> d_thresholds;
    std::vector<float> d_heard; //!< [tx beam][rx beam]
    std::vector<float> d_rows;  //!< [rx point][tx beam]
    std::vector<float> d_bounds;
};

} // namespace gr::beamdisc
