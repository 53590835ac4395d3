#pragma once

#include <gnuradio/beamdisc/plan.h>
#include <gnuradio/sync_block.h>

namespace gr::beamdisc {

/*!
 * \brief Steps through one end's beams, without end.
 *
 * The first sample of each beam carries a `beam` tag with its index. The samples are the pilot,
 * at unit power, for the transmit role. For the receive role they are zeros that only keep time.
 */
class beam_sequencer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<beam_sequencer>;
    static sptr make(const plan& plan, role which);
};

} // namespace gr::beamdisc
