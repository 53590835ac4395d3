#include "model/measurement.h"

namespace gr::beamdisc {

measurement::measurement(const plan& plan, const link_response& link, int snapshots)
    : d_link(link), d_values(snapshots * link.snapshot_blocks())
{
    for (int i = 0; i < link.rx.beams(); i++) {
        d_row_scale.push_back(float(link.rx.scale(i) * link.tx.scale(0)));
        d_unit_noise +=
            plan.rx().beam_power(i) * std::pow(double(d_row_scale[i]), 2) / link.rx.beams();
    }
}

BEAMDISC_SIMD void measurement::load(const cfloat* y, int snapshots, double noise_var)
{
    const int rows = d_link.rx.beams(), columns = d_link.tx.beams(), blocks = d_link.rx.blocks();
    const int count = snapshots * d_link.snapshot_blocks();
    for (int k = 0; k < snapshots; k++)
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < columns; j++)
                put(&d_values[(k * columns + j) * blocks], i, *y++ * d_row_scale[i]);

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
    d_noise_var = std::min(noise_var * d_unit_noise / (d_gain_unit * d_gain_unit), 1e9) + 1e-9;
}

} // namespace gr::beamdisc
