#pragma once

#include "math/numbers.h"

#include <gnuradio/beamdisc/plan.h>

namespace gr::beamdisc {

/*!
 * A third-order amplifier at each transmit element, which turns u = w x into u (1 - c |u|^2).
 * The second term is one waveform through one set of weights, so it costs one more filter pass
 * however many elements there are.
 */
class compression
{
public:
    //! Such an amplifier saturates once it has lost a third of its gain.
    static constexpr double max_db = 3.5;

    //! \param loss_db at the pilot's peak, for the plan's largest weight
    compression(const plan& plan, double loss_db);

    bool active() const { return d_loss > 0; }
    std::vector<cfloat> distortion_weights(std::vector<cfloat> weights) const;
    //! Replaces samples with the waveform that goes through those weights.
    void distort(cfloat* samples, int count) const;

private:
    float d_loss, d_peak_weight_power = 0, d_peak_sample_power = 0;
};

} // namespace gr::beamdisc
