#include "sync/impulse_blanker.h"

#include "sync/mean_power.h"

#include <cstring>

namespace gr::beamdisc {
namespace {

//! Of the mean power over the usual one. On 64 samples of noise, that is five standard deviations.
constexpr double impulsive_ratio = 1.6;
//! Of the usual power. Noise exceeds it in one sample of 400, which costs less than 0.1 dB.
constexpr float blanking_ratio = 6;
constexpr double mean_over_geometric_mean = 1.781; //!< for the power of Gaussian noise

//! From the geometric mean, which outliers hardly move. A float's bits are nearly its logarithm.
double usual_power(const cfloat* samples, int count)
{
    constexpr double one = 0x3f800000, octave = 0x800000, mean_error_octaves = 0.057;
    int64_t total = 0;
    int heard = 0;
    for (int n = 0; n < count; n++) {
        const float energy = power(samples[n]);
        int32_t bits;
        std::memcpy(&bits, &energy, sizeof bits);
        total += bits;
        heard += bits != 0;
    }
    if (heard == 0)
        return HUGE_VAL;
    return mean_over_geometric_mean *
           std::exp2((double(total) / heard - one) / octave + mean_error_octaves);
}

} // namespace

bool is_impulsive(const cfloat* samples, int count)
{
    // Power at either end may be the neighbouring beam's, where the samples are delayed.
    constexpr int end_samps = 4;
    const double usual = usual_power(samples, count);
    const double ends = std::max(mean_power(samples, end_samps),
                                 mean_power(samples + count - end_samps, end_samps));
    const double mean = mean_power(samples, count);
    return mean > impulsive_ratio * usual && ends < std::min(mean, blanking_ratio * usual);
}

void blank_impulses(cfloat* samples, int count)
{
    const double usual = usual_power(samples, count), mean = mean_power(samples, count);
    if (!(mean > impulsive_ratio * usual && std::isfinite(mean)))
        return;
    const auto limit = float(blanking_ratio * usual);
    int kept = 0;
    for (int n = 0; n < count; n++)
        kept += power(samples[n]) <= limit;
    for (int n = 0; n < count; n++)
        samples[n] *= power(samples[n]) <= limit ? float(count) / float(kept) : 0;
}

} // namespace gr::beamdisc
