#pragma once

#include "sync/acquisition.h"

namespace gr::beamdisc {

/*!
 * Searches the band around the nominal carrier all the time, and the others in turn: those further
 * out, and the nominal one with the spectrum mirrored.
 */
class pilot_search : public signal_search
{
public:
    explicit pilot_search(const plan& plan);

    void restart(int64_t time, int slot_offset) override;
    void suggest(double cfo) override;
    void catch_up(const sample_history& history) override;
    std::optional<coarse_lock> best() override;

private:
    const int64_t d_dwell_samps;
    acquisition d_nominal, d_roaming;
    int d_band = 0, d_slot_offset = 0;
    int64_t d_dwell_start = 0, d_now = 0;
    int d_stays = 0; //!< how many more dwells a band with a candidate may have
};

} // namespace gr::beamdisc
