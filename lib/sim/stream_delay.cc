#include "sim/stream_delay.h"

#include "math/require.h"
#include "sim/noise.h"

namespace gr::beamdisc {

stream_delay::stream_delay(double noise_power, const sim_options& options)
    : d_active(options.stream_delay_samps != 0)
{
    require_range("stream_delay_samps", options.stream_delay_samps, -max_samps, max_samps);
    if (options.stream_delay_samps <= 0) {
        d_skip = -options.stream_delay_samps;
        return;
    }
    d_line.resize(max_samps);
    gaussian_noise(options.seed, noise_stream(6), d_line.data(), max_samps);
    d_line.resize(options.stream_delay_samps);
    for (cfloat& sample : d_line)
        sample *= float(std::sqrt(noise_power));
}

bool stream_delay::exchange(cfloat* block)
{
    if (!d_active)
        return true;
    const int skipped = std::min(d_skip, block_samps);
    d_skip -= skipped;
    d_line.insert(d_line.end(), block + skipped, block + block_samps);
    if (d_line.size() < size_t{block_samps})
        return false;
    std::copy_n(d_line.begin(), block_samps, block);
    d_line.erase(d_line.begin(), d_line.begin() + block_samps);
    return true;
}

} // namespace gr::beamdisc
