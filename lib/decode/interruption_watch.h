#pragma once

#include "model/estimate.h"

namespace gr::beamdisc {

/*!
 * Notices when some beams have gone silent and the others are as they were. A transmitter
 * that missed commands does that, and so does a blockage within the frame. What is left of such a
 * frame fits a wrong angle well.
 */
class interruption_watch
{
public:
    explicit interruption_watch(const plan& plan);

    //! \param y the snapshot that holds the strongest path, as [rx beam][tx beam]
    bool interrupted(const estimate& found, const cfloat* y, double noise_var);

private:
    void along_arrival(const cfloat* y, double noise_var, std::vector<double>& energies);
    bool beams_fell_silent(const estimate& found) const;
    bool departure_jumped(const estimate& found) const;
    bool known(const direction& at) const;
    bool same_arrival(const direction& a, const direction& b) const;
    bool same_direction(const direction& a, const direction& b) const;

    const int d_tx_elements;
    beam_response d_rx;
    std::vector<complex8> d_u;
    std::vector<cfloat> d_sums;
    //! Each transmit beam's energy along the strongest arrival. A lone beam from a separate radio
    //! is watched through each receive beam instead.
    std::vector<double> d_before, d_now;
    // Of the last frame let through.
    std::array<direction, max_paths> d_paths;
    int d_count = 0;
    direction d_strongest;
    bool d_steady = false; //!< whether the strongest path was the same in the last two frames
    int d_doubts = 0;
};

} // namespace gr::beamdisc
