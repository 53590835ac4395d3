#include "sim/interference.h"

#include "math/require.h"
#include "math/simd.h"
#include "sim/noise.h"

namespace gr::beamdisc {
namespace {

BEAMDISC_SIMD void add_scaled(const cfloat* from, cfloat factor, cfloat* to, int count)
{
    for (int n = 0; n < count; n++)
        to[n] += from[n] * factor;
}

} // namespace

double level_power(const char* name, double level_db)
{
    if (level_db != -HUGE_VAL)
        require_range(name, level_db, -300, 200);
    return std::pow(10.0, level_db / 10);
}

interference::interference(double sample_rate_hz, double noise_power, const sim_options& options)
    : d_burst_power(noise_power * level_power("burst_db", options.burst_db)), d_seed(options.seed),
      d_gaps(options.seed, random_draws::bursts)
{
    random_draws phases(options.seed, random_draws::spur_phases);
    for (const spur& s : options.spurs) {
        require_range("a spur's offset_hz", s.offset_hz, -sample_rate_hz / 2, sample_rate_hz / 2);
        const double magnitude =
            std::sqrt(noise_power * level_power("a spur's level_db", s.level_db));
        const double start_cycles = phases.uniform();
        tone& added = d_spurs.emplace_back();
        added.cycles_per_samp = s.offset_hz / sample_rate_hz;
        for (int n = 0; n < block_samps; n++)
            added.first_block[n] =
                cfloat(magnitude * phasor(start_cycles + added.cycles_per_samp * n));
        d_spur_peak += magnitude;
    }

    require_range("burst_duty", options.burst_duty, 0, 1);
    if (d_burst_power == 0)
        return;
    require_range("burst_length_s", options.burst_length_s, 1 / sample_rate_hz, 1000);
    d_burst_samps = std::llround(options.burst_length_s * sample_rate_hz);
    // Waits are whole samples, so this rate makes their mean exactly what the duty asks for.
    d_burst_rate =
        std::log1p(options.burst_duty / (1 - options.burst_duty) / double(d_burst_samps));
    d_burst_first = d_gaps.wait_samps(d_burst_rate);
}

void interference::add(int64_t first, cfloat* samples)
{
    for (const tone& t : d_spurs)
        add_scaled(t.first_block.data(), quick_phasor(t.cycles_per_samp * double(first)), samples,
                   block_samps);

    const int64_t end = first + block_samps;
    if (d_burst_first >= end)
        return;
    std::array<cfloat, block_samps> noise;
    gaussian_noise(d_seed, noise_stream(5) + first, noise.data(), block_samps);
    while (d_burst_first < end) {
        const int64_t burst_end = d_burst_first + d_burst_samps;
        const int64_t on = std::max(first, d_burst_first) - first;
        add_scaled(&noise[on], float(std::sqrt(d_burst_power)), samples + on,
                   int(std::min(end, burst_end) - first - on));
        if (burst_end > end)
            break;
        d_burst_first = burst_end + d_gaps.wait_samps(d_burst_rate);
    }
}

} // namespace gr::beamdisc
