// The standard library's normal distribution is ten times slower, and differs between libraries.
#include "sim/noise.h"

#include "math/simd.h"

namespace gr::beamdisc {
namespace {

//! Threefry-2x32 with 13 rounds (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3").
BEAMDISC_INLINE void scramble(uint64_t seed, u32x8& a, u32x8& b)
{
    constexpr int rotations[] = {13, 15, 26, 6, 17, 29, 16, 24};
    const uint32_t low = uint32_t(seed), high = uint32_t(seed >> 32);
    const uint32_t key[] = {low, high, low ^ high ^ 0x1BD11BDAU};
    a += key[0];
    b += key[1];
#pragma GCC unroll 13
    for (unsigned round = 0; round < 13; round++) {
        a += b;
        b = ((b << rotations[round % 8]) | (b >> (32 - rotations[round % 8]))) ^ a;
        if (round % 4 == 3) {
            const unsigned n = round / 4 + 1;
            a += key[n % 3];
            b += key[(n + 1) % 3] + n;
        }
    }
}

//! -ln(u), for u uniform in (0, 1].
BEAMDISC_INLINE f32x8 exponential(u32x8 bits)
{
    const f32x8 u = __builtin_convertvector(i32x8(bits >> 1), f32x8) + 0.5F;
    const i32x8 exponent = (i32x8(u) - 0x3F3504F3) >> 23; // leaves a mantissa around 1
    const f32x8 mantissa = f32x8(i32x8(u) - (exponent << 23));
    const f32x8 s = (mantissa - 1) / (mantissa + 1), ss = s * s;
    const f32x8 log_mantissa = s * (2 + ss * (2.0F / 3 + ss * (2.0F / 5 + ss * (2.0F / 7))));
    return larger(__builtin_convertvector(31 - exponent, f32x8) * 0.69314718F - log_mantissa,
                  f32x8{});
}

//! A uniform point on the unit circle, by doubling an angle within a quarter turn of zero.
BEAMDISC_INLINE complex8 unit_phasor(u32x8 bits)
{
    const f32x8 x = __builtin_convertvector(i32x8(bits), f32x8) * float(pi / 4294967296.0),
                xx = x * x;
    const f32x8 sine =
        x * (1 + xx * (-1 / 6.0F + xx * (1 / 120.0F + xx * (-1 / 5040.0F + xx / 362880.0F))));
    const f32x8 cosine =
        1 + xx * (-0.5F + xx * (1 / 24.0F + xx * (-1 / 720.0F + xx * (1 / 41400.0F))));
    return {cosine * cosine - sine * sine, 2 * sine * cosine};
}

} // namespace

BEAMDISC_SIMD void gaussian_noise(uint64_t seed, uint64_t first, cfloat* out, int count)
{
    for (int n = 0; n < count; n += lanes) {
        u32x8 a = u32x8{0, 1, 2, 3, 4, 5, 6, 7} + uint32_t(first + n);
        u32x8 b = u32x8{} + uint32_t((first + n) >> 32);
        scramble(seed, a, b);
        const f32x8 squared = exponential(a);
        f32x8 radius;
        for (int k = 0; k < lanes; k++)
            radius[k] = std::sqrt(squared[k]);
        const complex8 z = unit_phasor(b) * radius;
        // Which value lands in which place does not matter, so long as I and Q stay paired.
        auto* to = reinterpret_cast<float*>(out + n);
        store(to, BEAMDISC_SHUFFLE(z.re, z.im, 0, 8, 1, 9, 4, 12, 5, 13));
        store(to + lanes, BEAMDISC_SHUFFLE(z.re, z.im, 2, 10, 3, 11, 6, 14, 7, 15));
    }
}

} // namespace gr::beamdisc
