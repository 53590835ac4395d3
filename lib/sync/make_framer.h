#pragma once

#include "sync/framer.h"

namespace gr::beamdisc {

//! The framer that the plan's clocks call for.
//! \param full_scale where the ADC clips, or 0 if it cannot
std::unique_ptr<framer> make_framer(const plan& plan, double full_scale);

} // namespace gr::beamdisc
