#pragma once

#include <gnuradio/beamdisc/plan.h>

#include <map>

namespace gr::beamdisc {

//! Floating-point operations per second: of a loop of nothing but multiply-adds, as `limit`, and
//! of each main kernel on this plan.
std::map<std::string, double> kernel_rates(const plan& plan, double seconds_each);

//! The widest instruction set that the kernels use on this processor.
std::string instruction_set();

} // namespace gr::beamdisc
