#pragma once

#include "sync/frame_meter.h"

namespace gr::beamdisc {

//! The timing loop's error detector: how late the pilot is, and how that changes over the frame.
class delay_discriminator
{
public:
    explicit delay_discriminator(const plan& plan);

    /*!
     * Sets \p timing, which the frame was measured with, to \p prior updated by the frame.
     * \param model what the paths predict, or null to let the values stand in for it
     * \return by how many samples the timing moved, at most, within the frame
     */
    double update(timing_loop& timing, const timing_loop& prior, const syndrome& frame,
                  const frame_reading& reading, const cfloat* model);

private:
    const double d_frame_samps;
    tone_shape d_slope_shape; //!< the derivative of a path's tones by its delay
    double d_slope_power = 0;
    std::vector<cfloat> d_slope;
};

} // namespace gr::beamdisc
