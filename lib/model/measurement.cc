#include "model/measurement.h"

namespace gr::beamdisc {

measurement::measurement(const plan& plan, const link_response& link, int snapshots)
    : d_link(link), d_values(snapshots * link.snapshot_blocks()), d_matched(d_values.size()),
      d_roots(d_values.size())
{
    for (int i = 0; i < link.rx.beams(); i++) {
        d_row_scale.push_back(float(link.rx.scale(i) * link.tx.scale(0)));
        d_beam_power.push_back(float(plan.rx().beam_power(i)));
        d_unit_noise +=
            plan.rx().beam_power(i) * std::pow(double(d_row_scale[i]), 2) / link.rx.beams();
    }
}

inline void measurement::load_weights(const snapshot_set& input)
{
    const int columns = d_link.tx.beams(), size = d_link.snapshot_blocks();
    for (int frame = 0; frame < d_groups; frame++)
        for (int i = 0; i < d_link.rx.beams(); i++)
            for (int j = 0; j < columns; j++)
                lane(&d_roots[frame * size + j * d_link.rx.blocks()], i) =
                    std::sqrt(lane(input.weights[frame], i * columns + j) * d_beam_power[i]);
    for (int b = 0; b < input.count * size; b++)
        d_values[b] = d_values[b] * root_weights(b / size)[b % size].v;
}

BEAMDISC_SIMD void measurement::load(const snapshot_set& input)
{
    const cfloat* y = input.y;
    const int snapshots = input.count;
    const int rows = d_link.rx.beams(), columns = d_link.tx.beams(), blocks = d_link.rx.blocks();
    const int count = snapshots * d_link.snapshot_blocks();
    for (int k = 0; k < snapshots; k++)
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < columns; j++)
                put(&d_values[(k * columns + j) * blocks], i, *y++ * d_row_scale[i]);
    d_uneven = input.weights;
    d_groups = d_uneven ? input.frames : 1;
    if (d_uneven)
        load_weights(input);

    // Squares could overflow or vanish before the values are near 1.
    f32x8 top{};
    for (int b = 0; b < count; b++) {
        const complex8& z = d_values[b];
        top = larger(top, larger(larger(z.re, -z.re), larger(z.im, -z.im)));
    }
    const float peak = largest(top);
    d_snapshots = snapshots;
    d_energy = peak > 1e-35F ? 1 : 0;
    d_gain_unit = 1;
    if (d_energy > 0) {
        for (int b = 0; b < count; b++)
            d_values[b] = d_values[b] * (f32x8{} + 1 / peak);
        const float norm = std::sqrt(energy(d_values.data(), count));
        for (int b = 0; b < count; b++)
            d_values[b] = d_values[b] * (f32x8{} + 1 / norm);
        d_gain_unit = double(peak) * norm;
    }
    for (int b = 0, size = d_link.snapshot_blocks(); b < count && d_uneven; b++)
        d_matched[b] = d_values[b] * root_weights(b / size)[b % size].v;
    d_noise_var =
        std::min(input.noise_var * d_unit_noise / (d_gain_unit * d_gain_unit), 1e9) + 1e-9;
}

} // namespace gr::beamdisc
