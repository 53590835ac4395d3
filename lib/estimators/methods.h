#pragma once

#include "model/estimate.h"

#include <gnuradio/beamdisc/decoder.h>

namespace gr::beamdisc {

inline std::string method_name(const plan& plan, const decoder_options& options)
{
    return options.method != "auto"                 ? options.method
           : plan.power_only() || plan.any_signal() ? "power"
                                                    : "continuous";
}

void check_options(const decoder_options& options);

//! Builds the method that the options name, for up to this many snapshots.
std::unique_ptr<estimator> make_estimator(const plan& plan, const decoder_options& options,
                                          int snapshots, int most_paths = max_paths);

} // namespace gr::beamdisc
