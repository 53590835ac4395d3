#include "estimators/power_only.h"

#include "math/threshold.h"

#include <Eigen/Core>

namespace gr::beamdisc {
namespace {

using matrix_view = Eigen::Map<const Eigen::MatrixXf>;
using vector_view = Eigen::Map<const Eigen::VectorXf>;

} // namespace

power_estimator::patterns::patterns(const beam_response& response)
    : step_bins(1.0 / beam_response::nodes_per_bin), beams(response.beams()),
      points(response.resolves() ? response.elements() * beam_response::nodes_per_bin : 1)
{
    std::vector<complex8> value(response.blocks()), slope(response.blocks());
    for (int point = 0; point < points; point++) {
        response.at(point * step_bins, value.data(), slope.data());
        norms.push_back(std::sqrt(energy(value.data(), response.blocks())) + 1e-20F);
        for (int i = 0; i < beams; i++)
            values.push_back(response.covers(point * step_bins)
                                 ? std::abs(get(value.data(), i)) / norms.back()
                                 : 0);
    }
}

power_estimator::power_estimator(const plan& plan, double false_alarm, int snapshots)
    : d_link(plan, true), d_data(plan, d_link, snapshots), d_rx(d_link.rx), d_tx(d_link.tx),
      d_heard(d_link.pairs()), d_rows(d_rx.points * d_tx.beams), d_bounds(d_rx.points),
      d_weights(d_heard.size()), d_row_norms(d_rows.size())
{
    for (int k = 1; k <= snapshots; k++)
        d_thresholds.push_back(detection_threshold({}, k * d_link.pairs(), false_alarm));
}

//! Of the weighted pattern.
float power_estimator::norm_at(int rx, int tx) const
{
    if (!d_data.uneven())
        return 1;
    const vector_view row(&d_row_norms[floor_mod(rx, d_rx.points) * d_tx.beams], d_tx.beams);
    return std::sqrt(
        row.dot(vector_view(d_tx.at(int(floor_mod(tx, d_tx.points))), d_tx.beams).cwiseAbs2()) +
        1e-20F);
}

float power_estimator::value_at(int rx, int tx) const
{
    return vector_view(&d_rows[floor_mod(rx, d_rx.points) * d_tx.beams], d_tx.beams)
               .dot(vector_view(d_tx.at(int(floor_mod(tx, d_tx.points))), d_tx.beams)) /
           norm_at(rx, tx);
}

//! With an unknown phase in every slot, the best fit is the best correlation of magnitudes.
power_estimator::match power_estimator::best_match()
{
    const matrix_view heard(d_heard.data(), d_rx.beams, d_tx.beams);
    for (int rx = 0; rx < d_rx.points; rx++) {
        Eigen::Map<Eigen::VectorXf> row(&d_rows[rx * d_tx.beams], d_tx.beams);
        row.noalias() = heard.transpose().lazyProduct(vector_view(d_rx.at(rx), d_rx.beams));
        d_bounds[rx] = row.norm();
        if (!d_data.uneven())
            continue;
        Eigen::Map<Eigen::VectorXf> norms(&d_row_norms[rx * d_tx.beams], d_tx.beams);
        norms.noalias() = matrix_view(d_weights.data(), d_rx.beams, d_tx.beams)
                              .transpose()
                              .lazyProduct(vector_view(d_rx.at(rx), d_rx.beams).cwiseAbs2());
        d_bounds[rx] = std::sqrt((row.array().square() / (norms.array() + 1e-20F)).sum());
    }
    const int likeliest =
        int(std::max_element(d_bounds.begin(), d_bounds.end()) - d_bounds.begin());
    match best;
    for (int n = -1; n < d_rx.points; n++) {
        const int rx = n < 0 ? likeliest : n;
        for (int tx = 0; tx < d_tx.points && d_bounds[rx] > best.value; tx++)
            if (const float value = value_at(rx, tx); value > best.value)
                best = {rx, tx, value};
    }
    return best;
}

void power_estimator::run(const snapshot_set& input, estimate& out)
{
    const int snapshots = input.count;
    d_data.load(input);
    const double noise = d_data.noise_var();
    if (d_data.total_energy() <= d_thresholds[snapshots - 1] * noise) {
        out.begin(d_data, 0, d_data.total_energy(), snapshots * d_link.pairs());
        return;
    }
    double signal = 0;
    for (int j = 0; j < d_tx.beams; j++) {
        for (int i = 0; i < d_rx.beams; i++) {
            double heard =
                -0.7 * noise * snapshots; // all of it would flatten too many slots to zero
            for (int k = 0; k < snapshots; k++)
                heard += power(get(d_data.values() + (k * d_tx.beams + j) * d_link.rx.blocks(), i));
            float& weight = d_weights[j * d_rx.beams + i] = d_data.uneven() ? 0 : 1;
            for (int g = 0; g < d_data.groups() && d_data.uneven(); g++)
                weight += std::pow(lane(d_data.root_weights(g) + j * d_link.rx.blocks(), i), 2.0F) /
                          float(d_data.groups());
            d_heard[j * d_rx.beams + i] = float(std::sqrt(weight * std::max(0.0, heard)));
            signal += std::max(0.0, heard);
        }
    }

    const match best = best_match();
    const double explained = std::pow(best.value, 2), residual = std::max(0.0, signal - explained);
    const double freedom = std::max(0.5, (d_link.pairs() - 1 - d_link.dimensions()) / 2.0);
    out.begin(d_data, 1, residual, freedom);
    const auto refine = [&](int rx, int tx, double step_bins, double& position, double& std_bins) {
        const double before = value_at(best.rx - rx, best.tx - tx),
                     after = value_at(best.rx + rx, best.tx + tx);
        const double bend = 2 * best.value - before - after;
        position = (rx * best.rx + tx * best.tx + (bend > 0 ? (after - before) / (2 * bend) : 0)) *
                   step_bins;
        const double disturbance = std::max(noise, residual / freedom);
        std_bins = bend > 0 ? step_bins * std::sqrt(disturbance / (2 * best.value * bend)) : 1;
    };
    estimate::entry& found = out.paths[0];
    refine(1, 0, d_rx.step_bins, found.at.rx, found.std_bins.rx);
    refine(0, 1, d_tx.step_bins, found.at.tx, found.std_bins.tx);
    // The phase is unknown, and is reported as 0.
    const double size = best.value / (norm_at(best.rx, best.tx) * d_rx.norms[best.rx] *
                                      d_tx.norms[best.tx] * std::sqrt(snapshots));
    std::fill_n(found.gain.begin(), snapshots,
                size * d_data.gain_unit() * centre_phasor(d_link.rx.elements(), found.at.rx) *
                    centre_phasor(d_link.tx.elements(), found.at.tx));
}

} // namespace gr::beamdisc
