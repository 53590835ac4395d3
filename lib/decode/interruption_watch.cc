#include "decode/interruption_watch.h"

#include <algorithm>
#include <numeric>

namespace gr::beamdisc {
namespace {

constexpr double clear_energy = 40, silent_energy = 5; //!< in noise variances
constexpr int most_doubts = 4; //!< a change that lasts longer is the channel's

} // namespace

interruption_watch::interruption_watch(const plan& plan)
    : d_tx_elements(plan.tx().elements), d_rx(plan.rx(), role::rx), d_u(2 * d_rx.blocks()),
      d_sums(plan.tx().beams),
      d_before(plan.tx().beams == 1 && plan.tracks_carrier() ? plan.rx().beams : plan.tx().beams),
      d_now(d_before)
{
}

void interruption_watch::along_arrival(const cfloat* y, double noise_var,
                                       std::vector<double>& energies)
{
    if (d_sums.size() == 1) {
        for (int i = 0; i < d_rx.beams(); i++)
            energies[i] = power(y[i]) * std::pow(d_rx.scale(i), 2) /
                          (noise_var * d_rx.whitened_noise() + 1e-300);
        return;
    }
    d_rx.at(d_strongest.rx, d_u.data(), d_u.data() + d_rx.blocks());
    std::fill(d_sums.begin(), d_sums.end(), 0.0F);
    double noise = 1e-300;
    for (int i = 0; i < d_rx.beams(); i++) {
        const cfloat weight = std::conj(get(d_u.data(), i)) * float(d_rx.scale(i));
        noise += noise_var * power(get(d_u.data(), i)) * d_rx.whitened_noise();
        for (cfloat& total : d_sums)
            total += weight * *y++;
    }
    for (size_t j = 0; j < d_sums.size(); j++)
        energies[j] = power(d_sums[j]) / noise;
}

bool interruption_watch::same_arrival(const direction& a, const direction& b) const
{
    return std::abs(wrap(a.rx - b.rx, d_rx.elements())) < 0.4;
}

bool interruption_watch::same_direction(const direction& a, const direction& b) const
{
    return same_arrival(a, b) && std::abs(wrap(a.tx - b.tx, d_tx_elements)) < 1;
}

bool interruption_watch::known(const direction& at) const
{
    return std::any_of(d_paths.begin(), d_paths.begin() + d_count,
                       [&](const direction& other) { return same_direction(at, other); });
}

bool interruption_watch::beams_fell_silent(const estimate& found) const
{
    bool fallen = false, steady = false, risen = false;
    for (size_t j = 0; j < d_now.size(); j++) {
        const double now = d_now[j], was = d_before[j];
        fallen |= was > clear_energy && now < silent_energy + 1e-3 * was;
        steady |= now > clear_energy / 2 && now > 0.5 * was;
        risen |= now > 2 * was + clear_energy;
    }
    if (d_sums.size() == 1) // a blockage would have left a path that was there before
        return fallen && !risen && d_steady && !same_arrival(found.strongest().at, d_strongest) &&
               (found.poor_fit || !known(found.strongest().at));
    // Missing beams make one path look like several from the same direction, or fit badly.
    const auto alike =
        std::count_if(found.paths.begin(), found.paths.begin() + found.count,
                      [&](const estimate::entry& e) { return same_arrival(e.at, d_strongest); });
    return fallen && steady && !risen && alike + found.poor_fit >= 2;
}

//! Where single beams are too weak to be missed: a steady path has lost power, and seems to arrive
//! as before but to leave where no path did.
bool interruption_watch::departure_jumped(const estimate& found) const
{
    const auto total = [](const std::vector<double>& energies) {
        return std::accumulate(energies.begin(), energies.end(), -double(energies.size()));
    };
    const direction at = found.strongest().at;
    return d_steady && same_arrival(at, d_strongest) && !known(at) &&
           total(d_now) < 0.8 * total(d_before);
}

bool interruption_watch::interrupted(const estimate& found, const cfloat* y, double noise_var)
{
    if (found.count == 0 || d_now.size() < 2)
        return false;
    along_arrival(y, noise_var, d_now);
    const bool suspect = beams_fell_silent(found) || (departure_jumped(found) && d_doubts == 0);
    if (suspect && d_doubts++ < most_doubts)
        return true;
    d_doubts = 0;
    d_steady = same_direction(found.strongest().at, d_strongest);
    d_strongest = found.strongest().at;
    d_count = found.count;
    for (int p = 0; p < d_count; p++)
        d_paths[p] = found.paths[p].at;
    along_arrival(y, noise_var, d_before);
    return false;
}

} // namespace gr::beamdisc
