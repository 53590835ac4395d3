#include "continuous.h"

#include "threshold.h"

#include <algorithm>
#include <limits>

namespace gr::beamdisc {
namespace {

constexpr double no_fit = std::numeric_limits<double>::infinity();
constexpr int extra_paths = 5; //!< real channels have more paths than any code is designed for

} // namespace

continuous_estimator::continuous_estimator(const plan& plan, double false_alarm, int looks)
    : d_link(plan, true), d_data(plan, d_link, looks), d_search(d_link, looks),
      d_fit(d_link, d_data, looks), d_design_paths(plan.paths())
{
    // Beyond the code's guarantee, spend at most half of the measurements on parameters.
    d_limit = std::clamp(d_link.pairs() / (2 + d_link.dimensions()),
                         std::min(plan.paths(), d_link.pairs()), plan.paths() + extra_paths);
    const search_space space{1, d_link.rx.curve_length(), d_link.tx.curve_length()};
    for (int k = 1; k <= looks; k++)
        d_thresholds.push_back(detection_threshold(space, k, false_alarm));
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
        const double gate = d_fit.paths().count ? 0.8 * d_price : 0.97 * d_price;
        const double before = d_fit.residual_energy();
        if (before < gate)
            return;
        const peak next = d_search.best(d_fit.residual(), d_data.looks(), float(gate));
        path_set paths = d_fit.paths();
        paths.add(next.at);
        if (next.energy == 0 || !d_fit.set(paths))
            return;
        d_fit.refine(0.03);
        remember();
        if (before - d_fit.residual_energy() < d_price)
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
        d_search.scan(d_data.values(), d_data.looks(), 0, 0.1F, wanted, starts.data());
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
    for (int n = 1; n <= d_limit; n++)
        if (d_best[n].residual + n * d_price < d_best[count].residual + count * d_price)
            count = n;
    if (count == 0 || fits(count))
        return count;

    // Diffuse rays or array errors outweigh the noise. A path must then stand out from those, or
    // it is only a patch on the strong paths' errors.
    const double threshold = 0.65 * d_thresholds[d_data.looks() - 1];
    int kept = 1;
    for (int n = 2; n <= count; n++)
        if (d_fit.freedom(n) * std::log(d_best[kept].residual / d_best[n].residual) >
            (n - kept) * threshold)
            kept = n;
    return kept;
}

void continuous_estimator::run(const cfloat* y, int looks, double noise_var, estimate& out)
{
    d_data.load(y, looks, noise_var);
    d_price = d_thresholds[looks - 1] * d_data.noise_var();
    for (candidate& best : d_best)
        best.residual = no_fit;
    d_fit.set({});
    remember();
    grow(d_limit);
    const bool scarce = d_link.dimensions() == 1 || d_link.pairs() < 50;
    if (scarce && d_best[1].residual < no_fit && !fits(d_design_paths))
        restart();

    const candidate& chosen = d_best[choose_count()];
    if (chosen.residual != d_fit.residual_energy() || chosen.paths.count != d_fit.paths().count)
        d_fit.set(chosen.paths, 0);
    if (!fits(chosen.paths.count))
        d_fit.refine(1e-3);
    d_fit.write(out, false);
}

} // namespace gr::beamdisc
