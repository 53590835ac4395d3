#pragma once

#include "decode/fault_history.h"
#include "model/pilot.h"

#include <utility>

namespace gr::beamdisc {

//! Learns the fixed delay, in cables and filters, from a beam's command to the samples it changes.
class slot_timing
{
public:
    explicit slot_timing(const plan& plan) : d_plan(plan), d_history(plan, true) {}

    //! How many samples after its radio time a slot begins.
    int offset_samps() const { return d_offset; }

    //! Takes a misalignment that is known only to within whole slots. Delays are seldom negative.
    void align(int later)
    {
        const int slot = d_plan.slot_samps(), earliest = -slot / 8;
        d_offset += later;
        if (d_offset == later || std::abs(d_offset) > slot + d_plan.guard_samps())
            d_offset = int(floor_mod(d_offset - earliest, slot)) + earliest;
        reset(d_offset);
    }

    void reset(int offset_samps)
    {
        d_quiet_frames *= d_offset == offset_samps;
        d_offset = offset_samps;
        d_history.clear();
        d_last = fault::none;
    }

    //! Returns by how much the offset has moved.
    int update(const diagnosis& frame)
    {
        const diagnosis all = d_history.weigh(frame);
        const fault kind = frame.likeliest(0);
        const bool lags =
            (kind == fault::beams_late || kind == fault::beams_early) && frame.lag_slots != 0;
        // A fit that has gone astray can favour any fault, but seldom the same one twice running.
        const bool repeats = std::exchange(d_last, kind) == kind;
        d_delay_evidence = lags && repeats ? std::max(d_delay_evidence, -2 * decisive_evidence) : 0;
        d_delay_evidence +=
            d_offset ? std::max(frame.delay_evidence, decisive_evidence) : frame.delay_evidence;
        // A delay is there from the start, so every frame without one speaks against it.
        d_run_evidence = lags ? (repeats ? d_run_evidence : 0) + frame[kind].evidence : 0;
        d_quiet_frames = std::min(d_quiet_frames + !lags, most_quiet_frames);
        if (!lags || !repeats || all[kind].evidence < decisive_evidence ||
            d_delay_evidence < decisive_evidence || d_run_evidence < float(2 * d_quiet_frames))
            return 0;
        // Nothing shows until the switch has left the guard.
        const int slot = d_plan.slot_samps(), lead = lead_samps(d_plan);
        const double seen = frame.lag_slots * double(window_samps(d_plan));
        const double unseen =
            (seen > 0 ? lead - d_plan.guard_samps() / 4.0 : lead - d_plan.guard_samps() * 5 / 4.0);
        const int wanted = d_offset + std::clamp(int(std::lround(seen + unseen)), -slot, slot);
        if (std::abs(wanted) > slot + d_plan.guard_samps())
            return 0; // more than a slot is no cable, but beams that are wrong
        const int moved = wanted - d_offset;
        reset(wanted);
        return moved;
    }

private:
    static constexpr int most_quiet_frames = 25;

    plan d_plan;
    fault_history d_history;
    fault d_last = fault::none;
    float d_delay_evidence = 0, d_run_evidence = 0; //!< of the frames in a row that show a lag
    int d_offset = 0, d_quiet_frames = 0;
};

} // namespace gr::beamdisc
