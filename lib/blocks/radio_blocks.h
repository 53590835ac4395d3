// Blocks for real and emulated radios. Python's hardware package puts them together.
#pragma once

#include "radio/emulated_bench.h"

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

//! The bench's receive samples.
gr::block_sptr make_bench_source(const plan& plan, const sim_options& options,
                                 std::shared_ptr<emulated_bench> bench);

//! Takes timed bursts to the bench.
gr::block_sptr make_bench_sink(const plan& plan, std::shared_ptr<emulated_bench> bench);

//! The bench's transmit radio has a receive stream too, of zeros that keep its time.
gr::block_sptr make_bench_clock(const plan& plan, std::shared_ptr<emulated_bench> bench);

} // namespace gr::beamdisc
