#include "sim/oscillator.h"

#include "math/require.h"
#include "math/simd.h"
#include "sim/noise.h"

namespace gr::beamdisc {

// A linewidth of B adds a phase variance of 2 pi B per second.
oscillator::oscillator(double sample_rate_hz, const sim_options& options)
    : d_cfo(options.cfo_hz / sample_rate_hz),
      d_step_cycles(std::sqrt(options.linewidth_hz * walk_samps / sample_rate_hz / (2 * pi))),
      d_seed(options.seed)
{
    require_range("cfo_hz", options.cfo_hz, -sample_rate_hz / 2, sample_rate_hz / 2);
    require_range("linewidth_hz", options.linewidth_hz, 0, sample_rate_hz);
    for (int n = 0; n < walk_samps; n++)
        d_turns[n] = cfloat(phasor(d_cfo * n));
}

void oscillator::apply(int64_t first, cfloat* samples)
{
    if (d_cfo == 0 && d_step_cycles == 0)
        return;
    std::array<cfloat, block_samps / walk_samps> steps;
    gaussian_noise(d_seed, noise_stream(3) + first / walk_samps, steps.data(), steps.size());
    for (const cfloat step : steps) {
        d_walk_cycles += std::sqrt(2.0) * d_step_cycles * step.real();
        const cfloat start = quick_phasor(d_cfo * double(first) + d_walk_cycles);
        for (const cfloat turn : d_turns)
            *samples++ *= start * turn;
        first += walk_samps;
    }
}

} // namespace gr::beamdisc
