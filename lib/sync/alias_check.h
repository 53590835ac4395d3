#pragma once

#include "sync/phase_tracker.h"

namespace gr::beamdisc {

/*!
 * Tells whether a lock is whole tones away from the carrier, where each transmit beam has a pilot
 * of its own. Such an offset leaves a chirp matching itself, but later by an amount that grows with
 * its root. So the beams' delays fall on a line, whose slope counts the tones.
 */
class alias_check
{
public:
    explicit alias_check(const plan& plan);

    struct verdict {
        int tones_away; //!< by which the carrier lies above the one that was measured at
        bool scattered; //!< over all delays, as from a carrier far away or pilots that are not ours
    };
    verdict run(const syndrome& frame, const phase_tracker& reference);

private:
    static constexpr int delays = 2 * pilot_period; //!< in half samples
    void combine_along_arrival(const syndrome& frame, const phase_tracker& reference);
    void profile_beams();

    plan d_plan;
    const double d_threshold;
    std::vector<complex8> d_columns;                   //!< [block of transmit beams][tone]
    std::vector<float> d_noise;                        //!< of each beam's sum over the tones
    std::vector<std::array<float, delays>> d_profiles; //!< of each beam, in noise variances
};

} // namespace gr::beamdisc
