#pragma once

#include "estimate.h"

#include <gnuradio/beamdisc/result.h>

#include <algorithm>

namespace gr::beamdisc {

/*!
 * Lets a path below the threshold through if recent frames vouch for it.
 *
 * The threshold is high because noise has a thousand directions in which to pass for a path. It has
 * only a few around a known one, so the same false-alarm rate needs less evidence there.
 *
 * After a run of weak frames, a near miss in any direction is also far more often the link than the
 * noise. Noise alone never makes such a run, and a strong link that vanishes has not made one.
 */
class recall
{
public:
    static constexpr double reach_bins = 1.5;
    static constexpr double leniency = 20; //!< on the false-alarm rate, for a likely path

    recall(const plan& plan, int frames) : d_plan(plan), d_frames(frames) {}

    //! Empties \p frame if it is below the threshold and nothing vouches for it. Call in order of
    //! time.
    void judge(result& frame, clarity evidence)
    {
        d_age = std::min(d_age + 1, d_frames + 1);
        const bool found = !frame.paths.empty() && admit(frame, evidence);
        const bool weak = found && evidence != clarity::strong;
        d_weak_run = std::clamp(d_weak_run + (weak ? 1 : -2), 0, 2 * convincing_run);
        if (found || frame.paths.empty())
            return;
        frame.status = frame_status::empty;
        frame.steer.reset();
        frame.paths.clear();
    }
    void clear()
    {
        d_age = d_frames + 1;
        d_weak_run = 0;
    }

private:
    static constexpr int convincing_run = 4;

    bool admit(const result& frame, clarity evidence)
    {
        const spot at{position_of(d_plan.rx(), frame.paths[0].aoa_deg),
                      position_of(d_plan.tx(), frame.paths[0].aod_deg)};
        const bool near = std::abs(wrap(at.rx - d_last.rx, d_plan.rx().elements)) <= reach_bins &&
                          std::abs(wrap(at.tx - d_last.tx, d_plan.tx().elements)) <= reach_bins;
        const clarity needed = near && d_age <= d_frames      ? clarity::faint
                               : d_weak_run >= convincing_run ? clarity::likely
                                                              : clarity::weak;
        if (evidence < needed)
            return false;
        d_last = at;
        d_age = 0;
        return true;
    }

    plan d_plan;
    int d_frames, d_age = d_frames + 1, d_weak_run = 0;
    spot d_last;
};

} // namespace gr::beamdisc
