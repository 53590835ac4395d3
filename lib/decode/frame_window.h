#pragma once

#include "model/syndrome.h"

namespace gr::beamdisc {

//! The frames that are decoded together: those of the last few frame times that were not dropped.
class frame_window
{
public:
    frame_window(const plan& plan, int length)
        : d_length(length), d_copies(length > 1 ? length : 0, syndrome_buffer(plan))
    {
        d_frames.reserve(length);
    }

    //! A window of one frame keeps no copy, so \p frame must outlive its use.
    void push(const syndrome& frame)
    {
        // Unsigned, so that a frame from the future has expired too.
        while (!d_frames.empty() && (d_length == 1 || frame.frame - d_frames.back()->frame - 1 >=
                                                          uint64_t(d_length - 1)))
            d_frames.pop_back();
        const syndrome* newest = &frame;
        if (d_length > 1) {
            syndrome_buffer& copy = d_copies[frame.frame % d_length];
            copy.assign(frame);
            newest = &*copy;
        }
        d_frames.insert(d_frames.begin(), newest);
    }
    void clear() { d_frames.clear(); }

    //! Newest first.
    const syndrome* const* frames() const { return d_frames.data(); }
    int size() const { return int(d_frames.size()); }
    double noise_var() const
    {
        double mean = 0;
        for (const syndrome* frame : d_frames)
            mean += frame->noise_var / size();
        return mean;
    }

private:
    const int d_length;
    std::vector<syndrome_buffer> d_copies;
    std::vector<const syndrome*> d_frames;
};

} // namespace gr::beamdisc
