#include "decode/fibre_scan.h"

namespace gr::beamdisc {
namespace {

constexpr double coarse_step_bins = 0.5, fine_step_bins = 1.0 / 14;

} // namespace

fibre_scan::fibre_scan(const beam_response& end)
    : d_end(end), d_points(int(end.elements() / coarse_step_bins)), d_blocks(blocks_for(d_points)),
      d_grid(end.beams() * d_blocks), d_patch(end.beams()), d_value(2 * end.blocks()),
      d_energy(d_blocks)
{
    for (int point = 0; point < d_points; point++)
        if (end.covers(point * coarse_step_bins))
            fill(d_grid.data(), d_blocks, point, point * coarse_step_bins);
}

BEAMDISC_SIMD void fibre_scan::fill(complex8* column, int stride, int lane, double position)
{
    d_end.at(position, d_value.data(), d_value.data() + d_end.blocks());
    for (int i = 0; i < d_end.beams(); i++)
        put(column + i * stride, lane,
            get(d_value.data(), i) * float(d_end.scale(0) / d_end.scale(i)));
}

void fibre_scan::load(const cfloat* z, const float* root)
{
    d_z = z;
    d_root = root;
}

BEAMDISC_SIMD void fibre_scan::scan(const distortion& d, const complex8* table, int blocks)
{
    const int beams = d_end.beams(), whole = int(std::floor(d.lag));
    const float part = d.lag - float(whole);
    const cfloat step = quick_phasor(-d.ramp);
    std::array<cfloat, max_beams> matched;
    std::array<float, max_beams> weight;
    cfloat turn = 1;
    for (int i = 0; i < beams; i++, turn *= step) {
        const float root = d_root[i] * float(d_end.scale(i) / d_end.scale(0));
        matched[i] = std::conj((d.conjugate ? std::conj(d_z[i]) : d_z[i]) * turn) * root;
        weight[i] = root * root;
    }
    for (int b = 0; b < blocks; b++) {
        f32x8 explained{};
        for (int group = 0; group < 2; group++) {
            complex8 total;
            f32x8 norm = f32x8{} + 1e-20F;
            for (int i = 0, own = int(floor_mod(-whole, beams)), before = own ? own - 1 : beams - 1;
                 i < beams; i++, before = own, own = own + 1 == beams ? 0 : own + 1) {
                if (d.group[i] != group)
                    continue;
                complex8 a = d.stuck ? complex8{f32x8{} + 1, f32x8{}} : table[own * blocks + b];
                if (part > 0)
                    a = a + (table[before * blocks + b] - a) * (f32x8{} + part);
                add_scaled(total, matched[i], a);
                norm += power(a) * weight[i];
            }
            explained += power(total) / norm;
        }
        d_energy[b].v = explained;
    }
}

fibre_scan::match fibre_scan::coarse(const distortion& d, double avoid)
{
    const int blocks = d.stuck ? 1 : d_blocks;
    scan(d, d_grid.data(), blocks);
    for (int point = 0; point < d_points && !std::isnan(avoid); point++)
        if (std::abs(wrap(point * coarse_step_bins - avoid, d_end.elements())) <
            1 + coarse_step_bins / 2)
            lane(d_energy.data(), point) = 0;
    const int best = arg_largest(d_energy.data(), blocks);
    return {best * coarse_step_bins, lane(d_energy.data(), best)};
}

fibre_scan::match fibre_scan::fine(const distortion& d, double position)
{
    const double first = position - fine_step_bins * (lanes - 1) / 2;
    for (int k = 0; k < lanes; k++)
        fill(d_patch.data(), 1, k, first + k * fine_step_bins);
    scan(d, d_patch.data(), 1);
    const int best = arg_largest(d_energy.data(), 1);
    return {first + best * fine_step_bins, lane(d_energy.data(), best)};
}

} // namespace gr::beamdisc
