#pragma once

#include <gnuradio/beamdisc/channel.h>
#include <gnuradio/beamdisc/plan.h>
#include <gnuradio/block.h>

namespace gr::beamdisc {

/*!
 * \brief Simulates transmit array, channel, noise, receive array and combiner, sample by sample.
 *
 * Input 0 comes from the transmit weight_driver and input 1 from the receive one. The output is
 * scaled so that the noise per element has unit variance after pilot correlation.
 */
class sim_front_end : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sim_front_end>;
    static sptr make(const plan& plan, const channel& channel, const sim_options& options = {});

    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_channel(const channel& channel) = 0;
    //! An ADC full scale that the output stays within at the present SNR, bar the rarest peaks.
    virtual double full_scale() const = 0;
};

} // namespace gr::beamdisc
