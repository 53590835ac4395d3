#include "sim/clock_crossing.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

constexpr int fractions = 1024, crossing_taps = 2 * delay_reach;

} // namespace

clock_crossing::clock_crossing(const plan& plan, const sim_options& options)
    : d_frame_samps(double(plan.frame_samps())), d_stretch(1 / (1 + 1e-6 * options.clock_ppm)),
      d_outages(options.seed, 0, options.restart_rate / d_frame_samps, 4 * plan.frame_samps()),
      d_offset(delay_reach + (0.05 + 0.9 * d_outages.uniform()) * d_frame_samps)
{
    if (plan.tx().beams == 1) // there are no frames on the air, only the pilot's phase
        d_offset = delay_reach + std::fmod(d_offset, block_samps);
    for (int fraction = 0; fraction < fractions; fraction++)
        for (int l = 0; l < crossing_taps; l++)
            d_taps.emplace_back(delay_tap(l - delay_reach + (fraction + 0.5) / fractions));
}

void clock_crossing::push(const cfloat* samples, size_t count)
{
    const auto needed =
        int64_t(double(d_position) / d_stretch + d_offset + d_skipped) - 2 * delay_reach;
    if (const int64_t spent = std::min(needed - d_input_first, int64_t(d_input.size()));
        spent > 4096) {
        d_input.erase(d_input.begin(), d_input.begin() + spent);
        d_input_first += spent;
    }
    d_input.insert(d_input.end(), samples, samples + count);
}

bool clock_crossing::pull(cfloat* out)
{
    // A restarted transmitter comes back anywhere in its frame.
    const bool silent = d_outages.covers(d_position + block_samps - 1);
    if (silent && !d_silent)
        d_skipped += d_outages.uniform() * d_frame_samps;
    d_silent = silent;

    const double middle = block_samps / 2.0;
    const double first = (double(d_position) + middle) / d_stretch - middle + d_offset + d_skipped;
    const auto whole = int64_t(std::floor(first));
    if (whole + block_samps + delay_reach > d_input_first + int64_t(d_input.size()))
        return false;
    std::fill_n(out, block_samps, 0.0F);
    if (!silent)
        add_filtered(&d_input[whole + delay_reach - d_input_first],
                     &d_taps[int((first - double(whole)) * fractions) * crossing_taps],
                     crossing_taps, out, block_samps);
    d_position += block_samps;
    return true;
}

int64_t clock_crossing::frame_at(int64_t time) const
{
    const auto frame = int64_t((double(time) / d_stretch + d_offset) / d_frame_samps);
    return frame + (time >= frame_end(frame));
}

int64_t clock_crossing::frame_end(int64_t frame) const
{
    return int64_t(std::ceil((double(frame + 1) * d_frame_samps - d_offset) * d_stretch));
}

} // namespace gr::beamdisc
