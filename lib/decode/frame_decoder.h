#pragma once

#include "decode/fault_history.h"
#include "decode/frame_fitter.h"
#include "decode/recall.h"
#include "decode/reporter.h"

namespace gr::beamdisc {

//! What one frame says of itself, for earlier frames to be weighed with.
struct frame_evidence {
    detection cleared = detection::anywhere_during_recall;
    diagnosis faults{};
};

//! The decoding pipeline, for the block, `decode` and `evaluate` alike.
class frame_decoder
{
public:
    frame_decoder(const plan& plan, const decoder_options& options,
                  bandwidth band = bandwidth::pilot);

    //! Both steps below. The result is valid until the next call.
    const result& decode(const syndrome& frame);

    //! Fits and reports a frame. For narrowband frames this depends on nothing but the frames
    //! that are combined, so threads can share a batch.
    frame_evidence analyse(const syndrome& frame, result& out);
    //! Weighs a frame with those before it. Call for every frame, in order of time.
    void judge(const frame_evidence& evidence, result& frame);

    //! Combines a frame with later ones, without decoding it.
    void preload(const syndrome& frame);
    void reset();
    std::string describe() const { return d_fitter.describe(); }

private:
    plan d_plan;
    const uint64_t d_digest;
    const bool d_from_samples;
    frame_fitter d_fitter;
    reporter d_reporter;
    recall d_recall;
    fault_history d_faults;
    result d_result;
};

} // namespace gr::beamdisc
