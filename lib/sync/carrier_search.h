#pragma once

#include "estimators/peak_search.h"
#include "sync/carrier_loop.h"
#include "sync/frame_meter.h"

namespace gr::beamdisc {

//! Finds the carrier offset at which one path best explains a frame.
class carrier_search
{
public:
    struct outcome {
        carrier_loop carrier;
        bool significant; //!< enough to try a lock on
        bool convincing;  //!< enough to report this very frame, though it was picked from many
    };

    carrier_search(const plan& plan, const link_response& link);

    //! Tries the offsets that \p prior allows.
    outcome run(const frame_reading& frame, const carrier_loop& prior);

private:
    const link_response& d_link;
    const double d_frame_samps;
    measurement d_data;
    peak_search d_search;
    std::vector<cfloat> d_trial;
    std::vector<double> d_scores;
    std::vector<std::pair<float, int>> d_groups; //!< of neighbouring offsets: promise, first offset
};

} // namespace gr::beamdisc
