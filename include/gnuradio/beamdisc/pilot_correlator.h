#pragma once

#include <gnuradio/beamdisc/plan.h>
#include <gnuradio/block.h>

namespace gr::beamdisc {

/*!
 * \brief Correlates each slot with the pilot, and emits one syndrome per frame.
 *
 * It follows `rx_time` and `beam_late` tags, and the transmitter's clocks if the plan says so.
 * The output feeds syndrome_decoder; its items are plan::syndrome_bytes() long and opaque.
 * For other uses, the `syndrome` port sends a PDU per frame: a complex value per slot as
 * [rx beam][tx beam], with `frame` and the noise variance of each value, `noise_var`.
 */
class pilot_correlator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pilot_correlator>;
    //! \param full_scale where the ADC clips, so that heavy clipping drops a frame; 0 never does
    static sptr make(const plan& plan, double full_scale = 0);
};

} // namespace gr::beamdisc
