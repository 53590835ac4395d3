#pragma once

#include "syndrome.h"

namespace gr::beamdisc {

//! Turns samples into syndromes. Its output does not depend on how the samples are split up.
class correlator
{
public:
    explicit correlator(const plan& plan);

    //! Takes samples up to the end of a frame, and returns how many.
    size_t push(const cfloat* samples, size_t count);
    bool ready() const { return d_slot == d_plan.frame_slots(); }
    //! Hands over the finished frame. \p out has room for plan::syndrome_bytes().
    void take(syndrome& out);
    //! The noise variance of each pair's value in the frame last taken.
    const std::vector<float>& pair_noise() const { return d_pair_noise; }

private:
    static constexpr int fold_blocks = 2 * pilot_period / lanes;
    void fold(const cfloat* samples, int periods);
    void transform(syndrome& out);

    plan d_plan;
    std::vector<float> d_beam_power, d_pair_noise;
    std::array<cfloat, pilot_tones> d_matched;
    std::vector<real8> d_folds; //!< [pair]: the sum of the slot's periods
    std::array<real8, 4> d_energy;
    std::array<cfloat, pilot_period> d_partial;
    uint64_t d_frame = 0;
    int d_slot = 0, d_pair = 0, d_in_slot = 0, d_periods = 0;
};

} // namespace gr::beamdisc
