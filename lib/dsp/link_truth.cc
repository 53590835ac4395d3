#include "link_truth.h"

#include "pilot.h"
#include "reporter.h"

#include <algorithm>

namespace gr::beamdisc {

void link_truth::set(const std::vector<ray>& rays)
{
    const bool flat = std::all_of(rays.begin(), rays.end(),
                                  [&](const ray& r) { return r.delay_s == rays.front().delay_s; });
    const int looks = flat ? 1 : pilot_tones;
    d_pairs.clear(looks);
    for (const ray& r : rays) {
        const spot at{position_of(d_plan.rx(), r.aoa_deg), position_of(d_plan.tx(), r.aod_deg)};
        const cdouble gain = r.gain * centre_phasor(d_plan.rx().elements, at.rx) *
                             centre_phasor(d_plan.tx().elements, at.tx) / std::sqrt(double(looks));
        std::array<cdouble, pilot_tones> gains;
        for (int tone = 0; tone < looks; tone++)
            gains[tone] = gain * phasor(-r.delay_s * d_plan.sample_rate_hz() * tone_cycles(tone) /
                                        pilot_period);
        d_pairs.add(at, gains.data());
    }
}

double link_truth::power_at(beam_pair pair) const
{
    return d_pairs.power_at(
        {position_of(d_plan.rx(), pair.aoa_deg), position_of(d_plan.tx(), pair.aod_deg)});
}

std::pair<beam_pair, double> link_truth::best() const
{
    const pair_search::choice top = d_pairs.best();
    return {{angle_deg_of(d_plan.rx(), top.at.rx), angle_deg_of(d_plan.tx(), top.at.tx)},
            top.power};
}

} // namespace gr::beamdisc
