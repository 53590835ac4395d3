#include "sim/adc.h"

#include "math/require.h"
#include "math/simd.h"

#include <algorithm>

namespace gr::beamdisc {

adc::adc(int bits, double full_scale)
    : d_full_scale(float(full_scale)), d_step(float(full_scale / std::exp2(bits - 1.0)))
{
    require_range("ADC bits", bits, 1, 22);
    require_range("ADC full_scale", full_scale, 1e-20, 1e20);
}

BEAMDISC_SIMD size_t adc::convert(const cfloat* in, cfloat* out, size_t count) const
{
    constexpr float rounder = 12582912; // 1.5 * 2^23: adding it pushes the fraction out
    const f32x8 top = f32x8{} + d_full_scale;
    const float step = d_step;
    i32x8 clipped{};
    const auto quantise = [&](size_t first, size_t samples) {
        f32x8 x{};
        std::memcpy(&x, in + first, samples * sizeof(cfloat));
        const i32x8 over = (x > top) | (x < -top);
        clipped -= over | BEAMDISC_SHUFFLE(over, over, 1, 0, 3, 2, 5, 4, 7, 6);
        x = x > top ? top : x;
        x = x < -top ? -top : x;
        x = (x / step + rounder - rounder) * step;
        std::memcpy(static_cast<void*>(out + first), &x, samples * sizeof(cfloat));
    };
    size_t n = 0;
    for (; n + 4 <= count; n += 4)
        quantise(n, 4);
    if (n < count)
        quantise(n, count - n);
    return size_t(clipped[0]) + clipped[2] + clipped[4] + clipped[6];
}

} // namespace gr::beamdisc
