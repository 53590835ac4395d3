#include "correlator.h"
#include "synchroniser.h"

namespace gr::beamdisc {

std::unique_ptr<framer> framer::make(const plan& plan, double full_scale)
{
    if (plan.tracks_carrier())
        return std::make_unique<synchroniser>(plan, full_scale);
    return std::make_unique<correlator>(plan, full_scale);
}

} // namespace gr::beamdisc
