#pragma once

#include <gnuradio/beamdisc/recording.h>
#include <gnuradio/sync_block.h>

namespace gr::beamdisc {

/*!
 * \brief Records samples as NAME.sigmf-data and NAME.sigmf-meta, with the plan and the timing.
 *
 * It replaces a recording of that name. If the disk fills, it stops and the flowgraph goes on.
 */
class sigmf_recorder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<sigmf_recorder>;
    static sptr make(const plan& plan, const std::string& name,
                     const recording_options& options = {});

    //! Why the recording was cut short, or nothing.
    virtual std::string error() const = 0;
};

} // namespace gr::beamdisc
