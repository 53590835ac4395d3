#pragma once

#include <gnuradio/sync_block.h>

namespace gr::beamdisc {

/*!
 * \brief Two mid-tread ADCs, for I and Q, each with 2^bits + 1 levels over +-full_scale.
 *
 * The output is in the units of the input.
 */
class iq_adc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<iq_adc>;
    static sptr make(int bits, double full_scale);

    virtual void set_full_scale(double full_scale) = 0;
    //! How many samples lay beyond full scale, in I or Q.
    virtual uint64_t clipped_samps() const = 0;
};

} // namespace gr::beamdisc
