#pragma once

#include "delay_resolver.h"
#include "delay_scout.h"
#include "interruption_watch.h"
#include "methods.h"
#include "recall.h"
#include "reporter.h"

namespace gr::beamdisc {

//! Decodes the correlator's syndromes. It is `decoder` with delays: the same methods find the
//! directions, in a look at each delay that holds anything.
class frame_decoder
{
public:
    frame_decoder(const plan& plan, const decoder_options& options);

    //! Valid until the next call.
    const result& decode(const syndrome& frame);
    std::string describe() const { return d_method->describe(); }

private:
    double admit(const syndrome& frame);

    plan d_plan;
    const bool d_resolves;
    const int d_delays;
    std::unique_ptr<estimator> d_method;
    delay_scout d_scout;
    delay_resolver d_resolver;
    reporter d_reporter;
    recall d_recall;
    interruption_watch d_watch;
    std::vector<syndrome_buffer> d_kept;   //!< for combining
    std::vector<const syndrome*> d_frames; //!< newest first
    size_t d_next_kept = 0;
    estimate d_directions, d_paths;
    result d_result;
};

} // namespace gr::beamdisc
