#pragma once

#include "sync/frame_meter.h"
#include "sync/lock_state.h"
#include "sync/phase_tracker.h"

namespace gr::beamdisc {

//! Judges whether a frame holds our transmitter at the loops' timing and carrier.
class lock_detector
{
public:
    lock_detector(const plan& plan, bool finds_frames);

    //! Whether the frame's energy alone shows a signal.
    bool has_energy(const frame_reading& frame) const { return frame.signal > d_energy_threshold; }
    //! Whether a signal of this energy is far below the level.
    bool has_fallen(double signal) const;
    //! \param reference the fit of the frame's paths, if the plan has enough slots for one
    lock_evidence judge(const frame_reading& frame, const phase_tracker* reference);
    signal_level level() const;
    //! Whether so much energy lies at other delays that the carrier may be whole tones away.
    bool may_be_alias() const;
    //! Forgets the level, for an attempt at a new lock.
    void restart() { d_level = 0; }

private:
    bool mistimed(const frame_reading& frame) const;
    bool half_silent(const frame_reading& frame) const;

    plan d_plan;
    const bool d_finds_frames;
    const double d_energy_threshold;
    double d_level = 0, d_all_level = 0; //!< running means of signal and all_signal; 0 if unknown
    double d_rise = 1;                   //!< and of in_band_rise
    int d_mistimed_attempts = 0;
    bool d_fitted = false;
};

} // namespace gr::beamdisc
