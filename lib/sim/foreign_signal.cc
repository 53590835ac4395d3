#include "sim/foreign_signal.h"

#include "math/require.h"

namespace gr::beamdisc {
namespace {

// The sizes of 802.11a, which fills the same band as the pilot.
constexpr int symbol_samps = 64, prefix_samps = 16, subcarriers = 52;
// Wideband FM: the message is low-pass noise, and far slower than the deviation.
constexpr double deviation_cycles_per_samp = 0.05; // rms
constexpr double message_memory = 0.99;            // from one sample to the next

} // namespace

foreign_signal::foreign_signal(const std::string& kind, uint64_t seed)
    : d_ofdm(kind == "ofdm"), d_payload(seed, random_draws::payload),
      d_subcarriers(symbol_samps, subcarriers)
{
    require(d_ofdm || kind == "fm", "signal (", kind, ") must be pilot, ofdm or fm");
    for (int k = 0; k < subcarriers; k++) {
        const int cycles = k - subcarriers / 2 + (k >= subcarriers / 2);
        for (int n = 0; n < symbol_samps; n++)
            d_subcarriers(n, k) =
                cfloat(phasor(double(cycles * n) / symbol_samps) / std::sqrt(2.0 * subcarriers));
    }
}

const cfloat* foreign_signal::next(size_t count)
{
    d_samples.erase(d_samples.begin(), d_samples.begin() + std::ptrdiff_t(d_taken));
    while (d_samples.size() < count)
        d_ofdm ? add_ofdm_symbol() : add_fm_sample();
    d_taken = count;
    return d_samples.data();
}

void foreign_signal::add_ofdm_symbol()
{
    Eigen::VectorXcf qpsk(subcarriers);
    for (int k = 0; k < subcarriers; k++) {
        const int bits = int(4 * d_payload.uniform());
        qpsk[k] = {bits & 1 ? 1.0F : -1.0F, bits & 2 ? 1.0F : -1.0F};
    }
    const Eigen::VectorXcf symbol = d_subcarriers * qpsk;
    const cfloat* end = symbol.data() + symbol_samps;
    d_samples.insert(d_samples.end(), end - prefix_samps, end);
    d_samples.insert(d_samples.end(), symbol.data(), end);
}

void foreign_signal::add_fm_sample()
{
    // A uniform draw has a variance of 1/12, and the message is to have 1.
    const double step = std::sqrt(12 * (1 - message_memory * message_memory));
    d_message = message_memory * d_message + step * (d_payload.uniform() - 0.5);
    d_phase_cycles = wrap(d_phase_cycles + deviation_cycles_per_samp * d_message, 1);
    d_samples.push_back(quick_phasor(d_phase_cycles));
}

} // namespace gr::beamdisc
