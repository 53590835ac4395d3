#pragma once

#include "sync/slot_framer.h"

namespace gr::beamdisc {

//! The framer for a signal that is not ours. Each value is the root of its slot's mean power, and
//! its variance follows from how that power varies within slots.
class power_meter : public slot_framer
{
public:
    power_meter(const plan& plan, double full_scale);

    const float* pair_noise() const override { return d_variances.data(); }

private:
    //! Over a slot's periods.
    struct sums {
        double power = 0, squares = 0;
        int64_t clips = 0;
    };
    void add(int64_t in_frame, const cfloat* samples, int64_t count) override;
    int finish(syndrome& out) override;
    fault fill(syndrome& out);

    const uint64_t d_digest;
    const float d_clip_power;
    std::vector<sums> d_slots;
    std::vector<float> d_variances, d_fluctuations;
    double d_period_energy = 0;
};

} // namespace gr::beamdisc
