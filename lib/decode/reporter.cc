#include "decode/reporter.h"

#include "model/pilot.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

//! Paths that are each 4 dB stronger than the whole channel nearly cancel: the fit has made them.
constexpr double cancelling_factor = 2.5;

double samps_after(double first, double delay)
{
    return delay - first - pilot_period * std::floor((delay - first) / pilot_period);
}

//! Delays wrap round with the pilot, so the first is the one that the others follow most closely.
double first_delay(const estimate& found)
{
    double first = 0, shortest = HUGE_VAL;
    for (int p = 0; p < found.count; p++) {
        double spread = 0;
        for (int q = 0; q < found.count; q++)
            spread = std::max(spread,
                              samps_after(found.paths[p].delay_samps, found.paths[q].delay_samps));
        spread += p ? pilot_period / 4 : 0; // in doubt, the strongest came first
        if (spread < shortest) {
            shortest = spread;
            first = found.paths[p].delay_samps;
        }
    }
    return first;
}

} // namespace

void reporter::write(const estimate& whole, const estimate& found, int frames, double noise_var,
                     result& out)
{
    const link_end &rx = d_plan.rx(), &tx = d_plan.tx();
    out.status = found.count ? frame_status::ok : frame_status::empty;
    out.reason.clear();
    out.suspect.clear();
    out.steer.reset();
    out.unexplained = whole.unexplained;
    out.poor_fit = whole.poor_fit;
    out.paths.reserve(max_paths);
    out.paths.resize(found.count);
    d_pairs.clear(whole.snapshots);
    for (int p = 0; p < whole.count; p++)
        d_pairs.add(whole.paths[p].at, whole.paths[p].gain.data());
    const double first = first_delay(found);
    for (int p = 0; p < found.count; p++) {
        const estimate::entry& e = found.paths[p];

        path& to = out.paths[p];
        to.aoa_deg = angle_deg_of(rx, e.at.rx);
        to.aod_deg = angle_deg_of(tx, e.at.tx);
        to.rx_bin = bin_of(rx, role::rx, e.at.rx);
        to.tx_bin = bin_of(tx, role::tx, e.at.tx);
        to.delay_ns = samps_after(first, e.delay_samps) / d_plan.sample_rate_hz() * 1e9;
        to.aoa_std_deg = std_deg(rx, e.at.rx, e.std_bins.rx);
        to.aod_std_deg = std_deg(tx, e.at.tx, e.std_bins.tx);
        list_aliases(rx, e.at.rx, to.aoa_aliases_deg);
        list_aliases(tx, e.at.tx, to.aod_aliases_deg);

        double mean_power = 0;
        for (int k = 0; k < found.snapshots; k++)
            mean_power += power(e.gain[k]) / frames;
        to.gain = e.gain[0] * std::conj(centre_phasor(rx.elements, e.at.rx) *
                                        centre_phasor(tx.elements, e.at.tx));
        if (found.snapshots > 1)
            to.gain = std::polar(std::sqrt(mean_power), std::arg(to.gain));
        // JSON has no infinity.
        const double snr = mean_power * d_pairs.array_gain() / std::max(noise_var, 1e-300);
        to.snr_db = 10 * std::log10(std::clamp(snr, 1e-30, 1e30));
    }
    std::sort(out.paths.begin(), out.paths.end(),
              [](const path& a, const path& b) { return power(a.gain) > power(b.gain); });
    if (found.count) {
        const auto best = d_pairs.best();
        out.steer = {angle_deg_of(rx, best.at.rx), angle_deg_of(tx, best.at.tx)};
        out.poor_fit |=
            whole.count > 1 && d_pairs.strongest_alone() > cancelling_factor * best.power;
    }
}

} // namespace gr::beamdisc
