#pragma once

namespace gr::beamdisc {

//! What a detector searches over.
struct search_space {
    double points = 1;    //!< separate hypotheses
    double rx_length = 0; //!< lengths of continuous searches (beam_response::curve_length)
    double tx_length = 0;
    bool bounded = false; //!< the searches have edges, where noise peaks too
};

//! The energy, in noise variances, that the best match to \p snapshots of pure noise exceeds with
//! probability \p false_alarm. A probability of 1 means no threshold.
double detection_threshold(const search_space& space, int snapshots, double false_alarm);

} // namespace gr::beamdisc
