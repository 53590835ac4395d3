#include "sync/make_framer.h"

#include "sync/correlator.h"
#include "sync/power_meter.h"
#include "sync/synchroniser.h"

namespace gr::beamdisc {

std::unique_ptr<framer> make_framer(const plan& plan, double full_scale)
{
    if (plan.any_signal())
        return std::make_unique<power_meter>(plan, full_scale);
    if (plan.tracks_carrier())
        return std::make_unique<synchroniser>(plan, full_scale);
    return std::make_unique<correlator>(plan, full_scale);
}

} // namespace gr::beamdisc
