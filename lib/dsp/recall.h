#pragma once

#include "estimate.h"

#include <gnuradio/beamdisc/result.h>

#include <algorithm>

namespace gr::beamdisc {

/*!
 * Lets a faint path through if it lies where a path was a moment ago.
 *
 * The threshold is high because noise has a thousand directions in which to pass for a path. It has
 * only a few around a known one, so the same false-alarm rate needs less evidence there.
 */
class recall
{
public:
    static constexpr double reach_bins = 1.5;

    recall(const plan& plan, int frames) : d_plan(plan), d_frames(frames) {}

    //! Empties \p frame if it is faint and nothing vouches for it. Call in order of time.
    void judge(result& frame, bool faint)
    {
        d_age = std::min(d_age + 1, d_frames + 1);
        if (frame.paths.empty())
            return;
        const spot at{position_of(d_plan.rx(), frame.paths[0].aoa_deg),
                      position_of(d_plan.tx(), frame.paths[0].aod_deg)};
        const bool near = std::abs(wrap(at.rx - d_last.rx, d_plan.rx().elements)) <= reach_bins &&
                          std::abs(wrap(at.tx - d_last.tx, d_plan.tx().elements)) <= reach_bins;
        if (faint && !(near && d_age <= d_frames)) {
            frame.status = frame_status::empty;
            frame.steer.reset();
            frame.paths.clear();
            return;
        }
        d_last = at;
        d_age = 0;
    }
    void clear() { d_age = d_frames + 1; }

private:
    plan d_plan;
    int d_frames, d_age = d_frames + 1;
    spot d_last;
};

} // namespace gr::beamdisc
