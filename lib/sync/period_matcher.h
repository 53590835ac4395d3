#pragma once

#include "sync/frame_meter.h"

namespace gr::beamdisc {

//! Matches single pilot periods, for the two questions that whole slots cannot answer.
class period_matcher
{
public:
    period_matcher(const plan& plan, const sample_history& history);

    //! Forgets the evidence on where the beams switch.
    void restart();
    /*!
     * Weighs where the transmitter switches beams, in the frame-long stretch that ends at \p end.
     * Returns by how many samples, a whole number of periods, the frame's start should move.
     */
    int place_switches(const timing_loop& timing, double cfo, cfloat dc, int64_t end,
                       double slot_snr);
    //! Whether more evidence could still move the switches.
    bool unsure() const { return d_unsure; }

    struct carrier_reading {
        double cfo, variance;
    };
    //! The carrier offset, from how the phase moves between stretches of \p periods within slots.
    carrier_reading turn_within_slots(const timing_loop& timing, double cfo,
                                      const frame_reading& frame, int periods);

    //! By how many samples later the slots should begin for each to add up best, or 0 if that is
    //! in doubt. It needs no model of the beams, and so cannot see whole slots.
    int misalignment(const timing_loop& timing, double cfo, const frame_reading& frame);

private:
    //! Sets the wave that periods from about this time on are matched with.
    void aim(pilot_wave& wave, const timing_loop& timing, int tx_beam, int64_t time,
             double cfo) const;
    cfloat match(const pilot_wave& wave, int64_t time, cfloat dc, float* energy = nullptr) const;
    void weigh_switch(const timing_loop& timing, int64_t beam, double cfo, cfloat dc,
                      double period_snr, int64_t first, int64_t end);

    plan d_plan;
    const sample_history& d_history;
    const int d_stride, d_reach; //!< periods between candidates, and candidates either way
    std::vector<double> d_scores;
    std::vector<std::array<cfloat, 2>> d_matches;
    int d_rounds = 0;
    bool d_unsure = true;
};

} // namespace gr::beamdisc
