// Eight 32-point FFTs at once, one per lane. FFTW takes longer to start one of this size.
#pragma once

#include "math/simd.h"
#include "model/pilot.h"

namespace gr::beamdisc {

//! Where period_fft leaves the bin of this many cycles per period.
constexpr int fft_position(int cycles)
{
    const int k = cycles & (pilot_period - 1);
    return (k & 1) << 4 | (k & 2) << 2 | (k & 4) | (k & 8) >> 2 | (k & 16) >> 4;
}

//! Forward transform, in place, with the output in bit-reversed order.
BEAMDISC_INLINE void period_fft(complex8* x)
{
    constexpr float cosines[] = {1.0F,        0.98078528F, 0.92387953F, 0.83146961F, 0.70710678F,
                                 0.55557023F, 0.38268343F, 0.19509032F, 0.0F};
#pragma GCC unroll 5
    for (int stage = 0; stage < 5; stage++) {
        const int half = 16 >> stage;
#pragma GCC unroll 16
        for (int n = 0; n < 16; n++) {
            const int top = n / half * 2 * half + n % half, k = (n % half) << stage;
            const complex8 d = x[top] - x[top + half];
            x[top] = x[top] + x[top + half];
            if (k == 0)
                x[top + half] = d;
            else if (k == 8)
                x[top + half] = {d.im, -d.re};
            else if (k < 8)
                x[top + half] = d * cfloat(cosines[k], -cosines[8 - k]);
            else
                x[top + half] = d * cfloat(-cosines[16 - k], -cosines[k - 8]);
        }
    }
}

//! Turns eight periods of interleaved samples, one after another, into one period per lane.
BEAMDISC_INLINE void periods_to_lanes(const real8* periods, complex8* x)
{
    constexpr int stride = 2 * pilot_period / lanes;
    for (int part = 0; part < stride; part++) {
        f32x8 a[lanes], b[lanes];
#pragma GCC unroll 4
        for (int r = 0; r < lanes; r += 2) {
            const f32x8 p = periods[r * stride + part].v, q = periods[(r + 1) * stride + part].v;
            a[r] = BEAMDISC_SHUFFLE(p, q, 0, 8, 1, 9, 4, 12, 5, 13);
            a[r + 1] = BEAMDISC_SHUFFLE(p, q, 2, 10, 3, 11, 6, 14, 7, 15);
        }
#pragma GCC unroll 4
        for (int n = 0; n < 4; n++) {
            const int r = n / 2 * 4 + n % 2;
            b[2 * n] = BEAMDISC_SHUFFLE(a[r], a[r + 2], 0, 1, 8, 9, 4, 5, 12, 13);
            b[2 * n + 1] = BEAMDISC_SHUFFLE(a[r], a[r + 2], 2, 3, 10, 11, 6, 7, 14, 15);
        }
#pragma GCC unroll 2
        for (int t = 0; t < 2; t++) {
            const f32x8 *low = b + 2 * t, *high = b + 4 + 2 * t;
            x[4 * part + t] = {BEAMDISC_SHUFFLE(low[0], high[0], 0, 1, 2, 3, 8, 9, 10, 11),
                               BEAMDISC_SHUFFLE(low[1], high[1], 0, 1, 2, 3, 8, 9, 10, 11)};
            x[4 * part + t + 2] = {BEAMDISC_SHUFFLE(low[0], high[0], 4, 5, 6, 7, 12, 13, 14, 15),
                                   BEAMDISC_SHUFFLE(low[1], high[1], 4, 5, 6, 7, 12, 13, 14, 15)};
        }
    }
}

} // namespace gr::beamdisc
