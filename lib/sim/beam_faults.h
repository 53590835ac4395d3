#pragma once

#include "math/numbers.h"

#include <gnuradio/beamdisc/channel.h>
#include <gnuradio/beamdisc/plan.h>

namespace gr::beamdisc {

//! Arrays that do not do as they are told: they stick, switch in the wrong slot, or use other
//! beams.
class beam_faults
{
public:
    static constexpr int max_lag_slots = 8;

    beam_faults(const plan& plan, const sim_options& options);

    //! Turns a switch as commanded into the one that happens. False if the array does not move.
    bool apply(role which, int64_t& sample, std::vector<cfloat>& weights);
    //! How long before its command a receive switch happens.
    int64_t early_samps() const { return std::max<int64_t>(0, -d_lag_samps); }

private:
    plan d_plan;
    int64_t d_lag_samps;
    std::vector<cfloat> d_stuck[2];    //!< [role][element]; empty if the cable works
    std::vector<cfloat> d_other_beams; //!< [beam][element]
    bool d_started[2] = {};
};

} // namespace gr::beamdisc
