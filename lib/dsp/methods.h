#pragma once

#include "estimate.h"

#include <gnuradio/beamdisc/decoder.h>

namespace gr::beamdisc {

inline std::string method_name(const plan& plan, const decoder_options& options)
{
    return options.method != "auto" ? options.method : plan.power_only() ? "power" : "continuous";
}

//! Checks the options, and builds the method that they name, for up to this many looks.
std::unique_ptr<estimator> make_estimator(const plan& plan, const decoder_options& options,
                                          int looks);

} // namespace gr::beamdisc
