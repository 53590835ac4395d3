#pragma once

#include "sync/framer.h"

namespace gr::beamdisc {

//! The framer for radios that share time and frequency. It keeps no samples.
class correlator : public framer
{
public:
    correlator(const plan& plan, double full_scale) : framer(plan, full_scale) {}

    void anchor(int64_t sample) override;
    void mark_late() override;
    size_t push(const cfloat* samples, size_t count) override;
    bool ready() const override { return d_now >= d_frame_start + d_plan.frame_samps(); }
    void take(syndrome& out) override;

private:
    pilot_wave d_partial;
    int64_t d_now = 0, d_frame_start = 0; //!< radio time, in samples
    int64_t d_lost_until = INT64_MIN;     //!< the end of the latest gap
    uint64_t d_frame = 0;
    fault d_fault = fault::none;
    bool d_started = false;
    int d_slot = 0, d_pair = 0, d_in_slot = 0;
};

} // namespace gr::beamdisc
