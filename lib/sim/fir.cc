#include "sim/fir.h"

#include "math/simd.h"

namespace gr::beamdisc {

float delay_tap(double offset)
{
    if (std::abs(offset) >= delay_reach || offset == std::round(offset))
        return offset == 0 ? 1 : 0;
    // The "exponential of semicircle" window is as good as Kaiser's, and needs no Bessel function.
    const double window = std::exp(9 * (std::sqrt(1 - std::pow(offset / delay_reach, 2)) - 1));
    return float(window * std::sin(pi * offset) / (pi * offset));
}

BEAMDISC_SIMD void add_filtered(const cfloat* in, const cfloat* taps, int tap_count, cfloat* out,
                                int count)
{
    constexpr f32x8 signs = {-1, 1, -1, 1, -1, 1, -1, 1};
    for (int n = 0; n < count; n += 16) {
        f32x8 by_re[4] = {}, by_im[4] = {};
        for (int l = 0; l < tap_count; l++) {
            for (int k = 0; k < 4; k++) {
                const f32x8 x = load(reinterpret_cast<const float*>(in + n - l) + k * lanes);
                by_re[k] += x * taps[l].real();
                by_im[k] += x * taps[l].imag();
            }
        }
        for (int k = 0; k < 4; k++) {
            float* to = reinterpret_cast<float*>(out + n) + k * lanes;
            store(to, load(to) + by_re[k] +
                          signs * BEAMDISC_SHUFFLE(by_im[k], by_im[k], 1, 0, 3, 2, 5, 4, 7, 6));
        }
    }
}

} // namespace gr::beamdisc
