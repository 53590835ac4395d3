#include "model/pair_search.h"

#include <algorithm>

namespace gr::beamdisc {

pair_search::pattern::pattern(const link_end& end)
    : nodes(end.elements * beam_response::nodes_per_bin),
      reach(end.spacing_wavelengths < 0.5 ? position_of(end, 90) : 1e9), table(2 * (nodes + 1))
{
    double total = 0, mean = 0, square = 0;
    for (const cdouble gain : end.element_gain)
        total += power(gain);
    std::vector<cdouble> turn(nodes);
    for (int n = 0; n < nodes; n++)
        turn[n] = phasor(double(n) / nodes);
    for (int k = 0; k < end.elements; k++) {
        const int offset = k - centre_element(end.elements);
        const double share = power(end.element_gain[k]) / total;
        const double weight = share * std::sqrt(total / end.elements);
        for (int node = 0, n = 0; node <= nodes; node++, n = (n + offset + nodes) % nodes) {
            table[2 * node] += weight * turn[n];
            table[2 * node + 1] += weight * turn[n] * cdouble(0, 2 * pi * offset / nodes);
        }
        mean += share * offset;
        square += share * offset * offset;
    }
    curvature = 2 * std::pow(2 * pi / end.elements, 2) * (square - mean * mean) + 1e-3;
}

inline void pair_search::pattern::at(double offset_bins, cdouble& value, cdouble& slope) const
{
    const double exact = offset_bins * beam_response::nodes_per_bin, node = std::floor(exact);
    const hermite<double> h(exact - node);
    const cdouble* t = &table[2 * floor_mod(int64_t(node), nodes)];
    value = slope = 0;
    for (int k = 0; k < 4; k++) {
        value += h.value[k] * t[k];
        slope += h.slope[k] * beam_response::nodes_per_bin * t[k];
    }
}

pair_search::pair_search(const plan& plan) : d_rx(plan.rx()), d_tx(plan.tx())
{
    d_directions.reserve(max_paths);
    d_strength.reserve(max_paths);
    d_gains.reserve(max_paths * max_snapshots);
}

void pair_search::clear(int snapshots)
{
    d_snapshots = snapshots;
    d_directions.clear();
    d_strength.clear();
    d_gains.clear();
}

void pair_search::add(direction at, const cdouble* gain)
{
    d_directions.push_back(at);
    d_strength.push_back(0);
    for (int k = 0; k < d_snapshots; k++) {
        d_gains.push_back(gain[k]);
        d_strength.back() += power(gain[k]);
    }
}

double pair_search::strongest_alone() const
{
    return *std::max_element(d_strength.begin(), d_strength.end()) * array_gain();
}

BEAMDISC_SIMD double pair_search::evaluate(direction at, direction* gradient) const
{
    double total = 0;
    direction slope;
    constexpr int batch = 32;
    for (int first = 0; first < d_snapshots; first += batch) {
        const int snapshots = std::min(batch, d_snapshots - first);
        double sums[batch][6]; // the signal and its two derivatives; plain, to skip zeroing it all
        std::fill_n(&sums[0][0], 6 * snapshots, 0.0);
        for (size_t p = 0; p < d_directions.size(); p++) {
            cdouble a, da, b, db;
            d_rx.at(d_directions[p].rx - at.rx, a, da);
            d_tx.at(d_directions[p].tx - at.tx, b, db);
            const cdouble terms[] = {a * b, -da * b, -a * db};
            for (int k = 0; k < snapshots; k++) {
                for (int n = 0; n < 3; n++) {
                    const cdouble z = terms[n] * d_gains[p * d_snapshots + first + k];
                    sums[k][2 * n] += z.real();
                    sums[k][2 * n + 1] += z.imag();
                }
            }
        }
        for (int k = 0; k < snapshots; k++) {
            const double* s = sums[k];
            total += s[0] * s[0] + s[1] * s[1];
            slope.rx += 2 * (s[0] * s[2] + s[1] * s[3]);
            slope.tx += 2 * (s[0] * s[4] + s[1] * s[5]);
        }
    }
    if (gradient)
        *gradient = slope;
    return total;
}

pair_search::choice pair_search::climb(direction start) const
{
    const auto visible = [&](direction s) {
        const double rx_bins = double(d_rx.nodes) / beam_response::nodes_per_bin;
        const double tx_bins = double(d_tx.nodes) / beam_response::nodes_per_bin;
        return direction{std::clamp(wrap(s.rx, rx_bins), -d_rx.reach, d_rx.reach),
                         std::clamp(wrap(s.tx, tx_bins), -d_tx.reach, d_tx.reach)};
    };
    direction slope;
    choice top{visible(start), 0};
    top.power = evaluate(top.at, &slope);
    double length = 1;
    for (int step = 0; step < 30 && top.power > 0; step++) {
        const double rx = std::clamp(length * slope.rx / (top.power * d_rx.curvature), -0.3, 0.3);
        const double tx = std::clamp(length * slope.tx / (top.power * d_tx.curvature), -0.3, 0.3);
        if (rx * rx + tx * tx < 1e-5)
            break;
        direction next_slope;
        const direction next = visible({top.at.rx + rx, top.at.tx + tx});
        const double next_power = evaluate(next, &next_slope);
        if (next_power > top.power) {
            top = {next, next_power};
            slope = next_slope;
        } else {
            length /= 2;
        }
    }
    return top;
}

pair_search::choice pair_search::best() const
{
    // Rays in a cluster add up, so the summit can lie by a ray that is not the strongest.
    choice top;
    double below = HUGE_VAL, strongest = 0;
    for (int start = 0; start < 24; start++) {
        double next = 0;
        for (const double strength : d_strength)
            next = strength < below ? std::max(next, strength) : next;
        strongest = std::max(strongest, next);
        if (next == 0 || next < (d_directions.size() > max_paths ? 0.01 : 0.2) * strongest)
            break;
        for (size_t p = 0; p < d_directions.size(); p++) {
            if (d_strength[p] != next)
                continue;
            // Paths that cancel on their own axis peak to one side of it.
            const direction at = d_directions[p];
            choice found = climb(at);
            if (found.power < 0.5 * next * array_gain())
                for (const direction side :
                     {direction{0.5, 0}, direction{-0.5, 0}, direction{0, 0.5}, direction{0, -0.5}})
                    if (const choice c = climb({at.rx + side.rx, at.tx + side.tx});
                        c.power > found.power)
                        found = c;
            top = found.power > top.power ? found : top;
        }
        below = next;
    }
    return top;
}

} // namespace gr::beamdisc
