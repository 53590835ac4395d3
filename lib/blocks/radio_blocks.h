// Blocks for any radio with timed commands. Python's hardware package puts them together.
#pragma once

#include "radio/beam_scheduler.h"

#include <gnuradio/block.h>

namespace gr::beamdisc {

/*!
 * Runs the scheduler while the flowgraph runs, and keeps its clock by the radio's samples. With an
 * output, it passes them on from the first scheduled frame, and tags each slot that may have been
 * late with `beam_late`.
 */
gr::block_sptr make_beam_switch(const plan& plan, std::shared_ptr<beam_scheduler> scheduler);

//! The pilot, as one timed burst for each transmit beam whose command went out in time.
gr::block_sptr make_pilot_bursts(const plan& plan, std::shared_ptr<beam_scheduler> scheduler);

} // namespace gr::beamdisc
