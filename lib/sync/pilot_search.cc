#include "sync/pilot_search.h"

namespace gr::beamdisc {
namespace {

//! Beyond it, half a drift step smears the delay.
constexpr int64_t horizon_samps = 1200000;
//! Of frames. Generous, since the coherent fit has the last word, but less so for the rarer bands.
constexpr double false_nominal_candidates = 0.15, false_roaming_candidates = 0.005;
//! With nine bands, each is visited every 18 frames.
constexpr int dwell_frames = 2;
constexpr int bands_either_way = int(max_cfo / acquisition::band_width),
              bands = 2 * bands_either_way + 1;
constexpr int most_stays = 3;

} // namespace

pilot_search::pilot_search(const plan& plan)
    : d_dwell_samps(dwell_frames * plan.frame_samps()),
      d_nominal(plan, horizon_samps, false_nominal_candidates),
      d_roaming(plan, std::min(horizon_samps, 2 * d_dwell_samps), false_roaming_candidates)
{
    d_roaming.tune(acquisition::band_width, false);
}

//! It stays in its band, since a transmitter that was lost there will most likely return there.
void pilot_search::restart(int64_t time, int slot_offset)
{
    d_nominal.restart(time, slot_offset);
    d_roaming.restart(time, slot_offset);
    d_slot_offset = slot_offset;
    d_now = time;
    d_dwell_start =
        time - d_dwell_start < 2 * d_dwell_samps && time >= d_dwell_start ? d_dwell_start : time;
}

void pilot_search::suggest(double cfo)
{
    if (std::abs(cfo) > max_cfo)
        return;
    d_roaming.tune(cfo, false);
    d_roaming.restart(d_now, d_slot_offset);
    d_dwell_start = d_now;
}

void pilot_search::catch_up(const sample_history& history)
{
    if (d_now - d_dwell_start >= d_dwell_samps * 3 / 4) {
        d_dwell_start = d_now;
        if (d_roaming.best() && d_stays < most_stays) {
            d_stays++;
        } else {
            d_stays = 0;
            d_band = (d_band + 1) % bands;
            const bool mirrored = d_band == bands - 1;
            const int steps = mirrored ? 0 : (d_band / 2 + 1) * (d_band % 2 ? -1 : 1);
            d_roaming.tune(steps * acquisition::band_width, mirrored);
            d_roaming.restart(d_now, d_slot_offset);
        }
    }
    d_nominal.catch_up(history);
    d_roaming.catch_up(history);
    d_now = history.end();
}

std::optional<coarse_lock> pilot_search::best()
{
    const auto nominal = d_nominal.best(), roaming = d_roaming.best();
    return roaming && (!nominal || roaming->slot_snr > nominal->slot_snr) ? roaming : nominal;
}

} // namespace gr::beamdisc
