#pragma once

#include "numbers.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace gr::beamdisc {

//! The latest few frames, newest first, for decoding together.
class frame_window
{
public:
    frame_window(int values, int capacity)
        : d_size(values), d_values(size_t(values) * capacity), d_noise(capacity)
    {
    }

    //! Whether a frame is all finite.
    bool accepts(const cfloat* y, double noise_var) const
    {
        const auto* parts = reinterpret_cast<const float*>(y);
        int finite = noise_var >= 0 && std::isfinite(noise_var);
        for (int n = 0; n < 2 * d_size; n++)
            finite &= int(std::isfinite(parts[n]));
        return finite;
    }

    bool push(const cfloat* y, double noise_var)
    {
        if (!accepts(y, noise_var))
            return false;
        d_frames = std::min(d_frames + 1, int(d_noise.size()));
        std::copy_backward(d_values.begin(), d_values.end() - d_size, d_values.end());
        std::copy_backward(d_noise.begin(), d_noise.end() - 1, d_noise.end());
        std::copy_n(y, d_size, d_values.begin());
        d_noise[0] = noise_var;
        return true;
    }
    void clear() { d_frames = 0; }

    const cfloat* values() const { return d_values.data(); }
    int frames() const { return d_frames; }
    double noise_var() const
    {
        return std::accumulate(d_noise.begin(), d_noise.begin() + d_frames, 0.0) / d_frames;
    }

private:
    int d_size, d_frames = 0;
    std::vector<cfloat> d_values;
    std::vector<double> d_noise;
};

} // namespace gr::beamdisc
