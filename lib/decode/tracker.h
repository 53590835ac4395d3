#pragma once

#include "model/estimate.h"

#include <gnuradio/beamdisc/result.h>

namespace gr::beamdisc {

//! Follows paths from frame to frame, and decides which one to steer at.
class tracker
{
public:
    tracker(const plan& plan, double hysteresis_db, int memory_frames);

    //! Gives each path an id, and replaces the frame's own choice of beam pair.
    void update(result& frame);

private:
    struct track {
        int64_t id;
        direction at, velocity; //!< in bins, and bins per frame
        int64_t seen;           //!< counted in frames that were not dropped
    };
    void assign_ids(result& frame);

    plan d_plan;
    double d_hysteresis_db;
    int d_memory_frames;
    std::vector<track> d_tracks;
    int64_t d_now = 0, d_next_id = 0, d_chosen = -1;
};

} // namespace gr::beamdisc
