#include "continuous.h"

#include "recall.h"
#include "threshold.h"

#include <algorithm>
#include <limits>

namespace gr::beamdisc {
namespace {

constexpr double no_fit = std::numeric_limits<double>::infinity();
constexpr int extra_paths = 5; //!< real channels have more paths than any code is designed for
//! Even where a best guess is wanted in every frame, false extra paths only spoil it.
constexpr double most_false_extras = 0.01;

} // namespace

continuous_estimator::continuous_estimator(const plan& plan, const decoder_options& options,
                                           int looks)
    : d_link(plan, true), d_data(plan, d_link, looks), d_search(d_link, looks),
      d_fit(d_link, d_data, looks), d_design_paths(plan.paths())
{
    // Beyond the code's guarantee, spend at most half of the measurements on parameters.
    d_limit = std::clamp(d_link.pairs() / (2 + d_link.dimensions()),
                         std::min(plan.paths(), d_link.pairs()), plan.paths() + extra_paths);
    const search_space space{1, d_link.rx.curve_length(), d_link.tx.curve_length()};
    const auto near = [](const beam_response& end) {
        return end.curve_length() * std::min(1.0, 2 * recall::reach_bins / end.elements());
    };
    const search_space recalled{1, near(d_link.rx), near(d_link.tx)};
    const bool recalls = options.recall_frames > 0 && options.combine == 1;
    for (int k = 1; k <= looks; k++)
        d_thresholds.push_back(
            {detection_threshold(recalls ? recalled : space, k, options.false_alarm),
             detection_threshold(space, k, options.false_alarm * (recalls ? recall::leniency : 1)),
             detection_threshold(space, k, options.false_alarm),
             detection_threshold(space, k, std::min(options.false_alarm, most_false_extras))});
    if (d_link.dimensions() == 2 && plan.paths() > 1)
        d_on_grid = std::make_unique<joint_estimator>(plan, options.false_alarm, 1);
}

void continuous_estimator::remember()
{
    candidate& best = d_best[d_fit.paths().count];
    if (d_fit.residual_energy() < best.residual)
        best = {d_fit.paths(), d_fit.residual_energy()};
}

void continuous_estimator::grow(int limit)
{
    for (int round = 0; round < 2 * limit && d_fit.paths().count < limit; round++) {
        // Refitting the others adds to what a new path explains, so let weaker peaks try.
        const double gate = d_fit.paths().count ? 0.8 * d_price : 0.97 * d_first_price;
        const double before = d_fit.residual_energy();
        if (before < gate)
            return;
        // The first path decides whether there is a link at all, so spare no effort on it.
        const double prunes = d_fit.paths().count || d_search.large() ? d_data.noise_var() : 0;
        const peak next =
            d_search.best(d_fit.residual(), d_data.looks(), float(prunes), float(gate));
        path_set paths = d_fit.paths();
        paths.add(next.at);
        if (next.energy == 0 || !d_fit.set(paths))
            return;
        d_fit.refine(0.03);
        remember();
        if (paths.count > 1 && before - d_fit.residual_energy() < d_price)
            return;

        // An early pick may have stood in for paths that have now been found.
        for (int p = 0; p < d_fit.paths().count - 1; p++) {
            if (d_fit.worth(p) < std::max(d_price, 1e-3 * d_fit.residual_energy())) {
                paths = d_fit.paths();
                paths.remove(p);
                d_fit.set(paths, 0);
                d_fit.refine(0.03);
                remember();
                break;
            }
        }
    }
}

// With few measurements, a mixture of paths can look more like some other path than like any of
// its own. So start again from the runners-up.
void continuous_estimator::restart()
{
    std::array<peak, peak_search::max_peaks> starts;
    const int wanted = d_link.dimensions() == 1 ? peak_search::max_peaks : 4;
    const int count =
        d_search.scan(d_data.values(), d_data.looks(), 0, 0, 0.1F, wanted, starts.data());
    for (int n = 1; n < count && !fits(d_design_paths); n++) {
        path_set paths;
        paths.add(starts[n].at);
        if (!d_fit.set(paths))
            continue;
        d_fit.refine(0.03);
        remember();
        grow(std::min(d_limit, d_design_paths + 1));
    }
}

//! Paths that share a direction at one end are told apart by the other end's few beams alone.
bool continuous_estimator::in_a_line() const
{
    const path_set& paths = d_fit.paths();
    int same_rx = 0, same_tx = 0;
    for (int p = 0; p < paths.count; p++) {
        for (int q = 0; q < p; q++) {
            same_rx += std::abs(wrap(paths.at[p].rx - paths.at[q].rx, d_link.rx.elements())) < 0.02;
            same_tx += std::abs(wrap(paths.at[p].tx - paths.at[q].tx, d_link.tx.elements())) < 0.02;
        }
    }
    return std::max(same_rx, same_tx) >= 3;
}

//! The code's guarantee is about bins, and the on-grid search makes use of it.
void continuous_estimator::start_from_grid(const cfloat* y, double noise_var, estimate& scratch)
{
    d_on_grid->run(y, 1, noise_var, scratch);
    path_set paths;
    for (int p = 0; p < scratch.count; p++)
        paths.add(scratch.paths[p].at);
    if (!d_fit.set(paths, 1e-3))
        return;
    if (exceeds_noise(d_fit.residual_energy(), d_fit.freedom(paths.count), d_data.noise_var()))
        d_fit.refine(0.03);
    if (!exceeds_noise(d_fit.residual_energy(), d_fit.freedom(paths.count), d_data.noise_var()))
        d_best[paths.count].residual = no_fit; // of two fits as good, the one on the grid stands
    remember();
}

//! Whether this many paths or fewer have left only noise.
bool continuous_estimator::fits(int count) const
{
    for (int n = 0; n <= count; n++)
        if (!exceeds_noise(d_best[n].residual, d_fit.freedom(n), d_data.noise_var()))
            return true;
    return false;
}

int continuous_estimator::choose_count() const
{
    int count = 0;
    const auto cost = [&](int n) {
        return d_best[n].residual + (n ? d_first_price + (n - 1) * d_price : 0);
    };
    for (int n = 1; n <= d_limit; n++)
        if (cost(n) < cost(count))
            count = n;
    if (count == 0 || fits(count))
        return count;

    // Diffuse rays or array errors outweigh the noise. A path must then stand out from those, or
    // it is only a patch on the strong paths' errors.
    const double threshold = 0.65 * d_thresholds[d_data.looks() - 1].extra;
    int kept = 1;
    for (int n = 2; n <= count; n++)
        if (d_fit.freedom(n) * std::log(d_best[kept].residual / d_best[n].residual) >
            (n - kept) * threshold)
            kept = n;
    return kept;
}

clarity continuous_estimator::weigh_evidence() const
{
    const thresholds& needed = d_thresholds[d_data.looks() - 1];
    const double explained = (d_data.total_energy() - d_fit.residual_energy()) / d_data.noise_var();
    if (explained < needed.sure)
        return explained < needed.likely ? clarity::faint : clarity::likely;
    return explained < 3 * needed.sure ? clarity::weak : clarity::strong;
}

void continuous_estimator::run(const cfloat* y, int looks, double noise_var, estimate& out)
{
    d_data.load(y, looks, noise_var);
    d_first_price = d_thresholds[looks - 1].faint * d_data.noise_var();
    d_price = d_thresholds[looks - 1].extra * d_data.noise_var();
    for (candidate& best : d_best)
        best.residual = no_fit;
    d_fit.set({});
    remember();
    grow(d_limit);
    const bool tiny_end =
        std::min(d_link.rx.elements(), d_link.tx.elements()) <= 2 * d_design_paths;
    if (d_on_grid && d_best[2].residual < no_fit &&
        (tiny_end || (!fits(d_design_paths) && in_a_line())))
        start_from_grid(y, noise_var, out);
    const bool scarce = d_link.dimensions() == 1 || d_link.pairs() < 50;
    if (scarce && d_best[1].residual < no_fit && !fits(d_design_paths))
        restart();

    const candidate& chosen = d_best[choose_count()];
    if (chosen.residual != d_fit.residual_energy() || chosen.paths.count != d_fit.paths().count)
        d_fit.set(chosen.paths, 0);
    if (!fits(chosen.paths.count))
        d_fit.refine(1e-3);
    d_fit.write(out, false);
    out.evidence = weigh_evidence();
}

} // namespace gr::beamdisc
