#pragma once

#include "math/simd.h"
#include "model/angles.h"
#include "model/limits.h"

namespace gr::beamdisc {

constexpr int max_beam_blocks = blocks_for(max_beams);

//! Cubic Hermite weights, for the value and slope at the nodes on either side of t in [0, 1).
template <class T>
struct hermite {
    T value[4], slope[4];
    BEAMDISC_INLINE explicit hermite(T t)
        : value{(2 * t - 3) * t * t + 1, ((t - 2) * t + 1) * t, (3 - 2 * t) * t * t,
                (t - 1) * t * t},
          slope{6 * t * (t - 1), (3 * t - 4) * t + 1, 6 * t * (1 - t), (3 * t - 2) * t}
    {
    }
};

/*!
 * What each beam of one end measures of a unit path, at any position. It is interpolated from a
 * table to within -90 dB, so a look-up costs the same whatever the size of the array.
 */
class beam_response
{
public:
    static constexpr int nodes_per_bin = 8;

    //! \param whiten scale each receive beam to unit noise; else all beams share one scale
    beam_response(const link_end& end, role which, bool whiten = true);

    //! Writes blocks() blocks each of the response and its derivative by position.
    BEAMDISC_INLINE void at(double position, complex8* value, complex8* slope) const
    {
        const double node = std::floor(position * nodes_per_bin);
        const hermite<float> h(float(position * nodes_per_bin - node));
        const complex8* t = &d_table[floor_mod(int64_t(node), d_nodes) * 2 * d_blocks];
        for (int b = 0; b < d_blocks; b++) {
            complex8 v, s;
            for (int k = 0; k < 4; k++) {
                v = v + t[k * d_blocks + b] * (f32x8{} + h.value[k]);
                s = s + t[k * d_blocks + b] * (f32x8{} + h.slope[k] * nodes_per_bin);
            }
            value[b] = v;
            slope[b] = s;
        }
    }

    //! The response at each DFT bin, as [bin][block].
    std::vector<complex8> bin_columns(role which) const;

    int elements() const { return d_nodes / nodes_per_bin; }
    int beams() const { return int(d_scale.size()); }
    int blocks() const { return d_blocks; }
    //! False for a single element or a single beam, which say nothing of direction.
    bool resolves() const { return elements() > 1 && beams() > 1; }
    //! The factor that has been applied to a beam, and must be applied to its measurements.
    double scale(int beam) const { return d_scale[beam]; }
    //! What unit noise per element becomes in a whitened measurement.
    double whitened_noise() const { return d_whitened_noise; }
    //! Whether a real direction lies there, and the beams pick up enough of it to search there.
    bool covers(double position) const;
    //! The length of the curve that the unit-norm response traces, for false-alarm rates.
    double curve_length() const;

private:
    double coverage(int node) const { return energy(&d_table[node * 2 * d_blocks], d_blocks); }

    int d_nodes, d_blocks;
    double d_visible, d_least_coverage = 0, d_whitened_noise = 1;
    std::vector<double> d_scale;
    std::vector<complex8> d_table; //!< [node][value, slope per node step][block]
};

} // namespace gr::beamdisc
