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

    //! Returns by how much the offset has moved.
    int update(const diagnosis& frame)
    {
        const diagnosis all = d_history.weigh(frame);
        const fault kind = all.likeliest(decisive_evidence);
        if ((kind != fault::beams_late && kind != fault::beams_early) || frame.lag_slots == 0 ||
            frame.likeliest(0) != kind)
            return 0;
        // Nothing shows until the switch has left the guard.
        const int slot = d_plan.slot_samps(), lead = lead_samps(d_plan);
        const double seen = frame.lag_slots * double(window_samps(d_plan));
        const double unseen =
            (seen > 0 ? lead - d_plan.guard_samps() / 4.0 : lead - d_plan.guard_samps() * 5 / 4.0);
        const int wanted = d_offset + int(std::lround(seen + unseen));
        if (std::abs(wanted) > slot + d_plan.guard_samps())
            return 0; // more than a slot is no cable, but beams that are wrong
        d_history.clear();
        return wanted - std::exchange(d_offset, wanted);
    }

private:
    plan d_plan;
    fault_history d_history;
    int d_offset = 0;
};

} // namespace gr::beamdisc
