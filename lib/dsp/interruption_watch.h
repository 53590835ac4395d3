#pragma once

#include "estimate.h"

namespace gr::beamdisc {

/*!
 * Notices when some transmit beams have gone silent and the others are as they were. A transmitter
 * that missed commands does that, and so does a blockage within the frame. What is left of such a
 * frame fits a wrong departure angle well.
 */
class interruption_watch
{
public:
    explicit interruption_watch(const plan& plan);

    //! \param y the look that holds the strongest path, as [rx beam][tx beam]
    bool interrupted(const estimate& found, const cfloat* y, double noise_var);

private:
    void listen(const cfloat* y, double noise_var, std::vector<double>& energies);

    beam_response d_rx;
    std::vector<complex8> d_u;
    std::vector<cfloat> d_sums;
    std::vector<double> d_before,
        d_now; //!< each transmit beam's energy along the strongest arrival
    double d_position = 0;
    int d_doubts = 0;
};

} // namespace gr::beamdisc
