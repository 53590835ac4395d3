#pragma once

#include "sync/sample_history.h"

#include <optional>

namespace gr::beamdisc {

constexpr double strong_margin = 2.5; //!< in thresholds: such a candidate is never noise

//! A first idea of the transmitter's clocks.
struct coarse_lock {
    int64_t frame_start; //!< of any frame, to within a few slots
    int64_t time;        //!< when delay_samps holds
    double delay_samps;  //!< of the pilot, modulo its period
    double drift, drift_std;
    double cfo, cfo_std; //!< cycles per sample
    double slot_snr;
    bool strong;
    bool mirrored = false; //!< it was found in the conjugate of the samples
};

//! Looks for the transmitter in the stored samples, with no knowledge of the channel.
class signal_search
{
public:
    virtual ~signal_search() = default;

    //! Forgets all evidence, and goes on from this time. Slots begin \p slot_offset late.
    virtual void restart(int64_t time, int slot_offset) = 0;
    //! Where to look next.
    virtual void suggest(double /*cfo*/) {}
    //! Takes in the history up to its end.
    virtual void catch_up(const sample_history& history) = 0;
    virtual std::optional<coarse_lock> best() = 0;
};

} // namespace gr::beamdisc
