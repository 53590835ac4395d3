#include "model/beam_response.h"

#include <unsupported/Eigen/FFT>

namespace gr::beamdisc {

beam_response::beam_response(const link_end& end, role which, bool whiten)
    : d_nodes(end.elements * nodes_per_bin), d_blocks(blocks_for(end.beams)),
      d_visible(position_of(end, 90)), d_table((d_nodes + 1) * 2 * d_blocks)
{
    double mean_power = 0, mean_gain = 0;
    for (int b = 0; b < end.beams; b++)
        mean_power += end.beam_power(b) / end.beams;
    for (const cdouble gain : end.element_gain)
        mean_gain += power(gain) / end.elements;

    d_whitened_noise = 1 / mean_gain;

    Eigen::FFT<double> fft;
    fft.SetFlag(Eigen::FFT<double>::Unscaled);
    std::vector<cdouble> taps(d_nodes), pattern(d_nodes);
    for (int b = 0; b < end.beams; b++) {
        const double beam_power = which == role::rx && whiten ? end.beam_power(b) : mean_power;
        d_scale.push_back(1 / std::sqrt(beam_power * mean_gain));
        for (int slope = 0; slope < 2; slope++) {
            for (int k = 0; k < end.elements; k++) {
                const cdouble w = end.weights[b * end.elements + k];
                const int offset = k - centre_element(end.elements);
                taps[floor_mod(offset, d_nodes)] =
                    (which == role::rx ? std::conj(w) : w) * end.element_gain[k] * d_scale[b] /
                    std::sqrt(double(end.elements)) *
                    (slope ? cdouble(0, 2 * pi * offset / d_nodes) : 1.0);
            }
            fft.inv(pattern.data(), taps.data(), d_nodes);
            for (int node = 0; node <= d_nodes; node++)
                put(&d_table[(node * 2 + slope) * d_blocks], b, cfloat(pattern[node % d_nodes]));
        }
    }
    // Where the beams are nearly deaf, any noise would pass for a very strong path.
    for (int node = 0; node < d_nodes; node++)
        d_least_coverage += 0.01 * coverage(node) / d_nodes;
}

std::vector<complex8> beam_response::bin_columns(role which) const
{
    std::vector<complex8> columns(elements() * d_blocks), slope(d_blocks);
    for (int bin = 0; bin < elements(); bin++)
        at(position_of_bin(which, bin), &columns[bin * d_blocks], slope.data());
    return columns;
}

bool beam_response::covers(double position) const
{
    const int node = int(floor_mod(std::llround(position * nodes_per_bin), d_nodes));
    return std::abs(wrap(position, elements())) <= d_visible + 0.25 &&
           coverage(node) > d_least_coverage;
}

double beam_response::curve_length() const
{
    double length = 0;
    for (int node = 0; node < d_nodes && resolves(); node++) {
        if (!covers(double(node) / nodes_per_bin))
            continue;
        const complex8 *value = &d_table[node * 2 * d_blocks], *slope = value + d_blocks;
        const double e = coverage(node);
        const double across = energy(slope, d_blocks) - power(dot(value, slope, d_blocks)) / e;
        length += std::sqrt(std::max(0.0, across / e));
    }
    return length;
}

} // namespace gr::beamdisc
