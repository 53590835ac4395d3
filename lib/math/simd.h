// Eight-lane split-complex arithmetic. The decoders work on vectors of 4 to 32 values, where a
// call into VOLK or BLAS would cost more than the sum itself, so these helpers are all inlined.
#pragma once

#include "math/numbers.h"

#include <cstring>
#include <vector>

// Compiles a function, and all that it calls, once per instruction set; the loader picks one.
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(BEAMDISC_PORTABLE)
#define BEAMDISC_DISPATCHES
#define BEAMDISC_SIMD                                                                              \
    __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define BEAMDISC_SIMD __attribute__((flatten))
#endif
#define BEAMDISC_INLINE __attribute__((always_inline)) inline

namespace gr::beamdisc {

constexpr int lanes = 8;
using f32x8 = float __attribute__((vector_size(32)));
using i32x8 = int32_t __attribute__((vector_size(32)));
using u32x8 = uint32_t __attribute__((vector_size(32)));

// The alignment is spelt out because the bare vector type's depends on the instruction set.
struct alignas(32) real8 {
    f32x8 v{};
};

struct alignas(32) complex8 {
    f32x8 re{}, im{};
};

//! How many blocks of eight lanes hold n values. Unused lanes are kept at zero.
constexpr int blocks_for(int n) { return (n + lanes - 1) / lanes; }

BEAMDISC_INLINE float& lane(real8* x, int i) { return reinterpret_cast<float*>(x)[i]; }
BEAMDISC_INLINE float lane(const real8* x, int i) { return reinterpret_cast<const float*>(x)[i]; }

BEAMDISC_INLINE cfloat get(const complex8* x, unsigned i)
{
    return {x[i / lanes].re[i % lanes], x[i / lanes].im[i % lanes]};
}

BEAMDISC_INLINE void put(complex8* x, unsigned i, cfloat value)
{
    x[i / lanes].re[i % lanes] = value.real();
    x[i / lanes].im[i % lanes] = value.imag();
}

BEAMDISC_INLINE f32x8 load(const float* from)
{
    f32x8 v;
    std::memcpy(&v, from, sizeof v);
    return v;
}

BEAMDISC_INLINE void store(float* to, f32x8 v) { std::memcpy(to, &v, sizeof v); }

#ifdef __clang__
#define BEAMDISC_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define BEAMDISC_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, i32x8{__VA_ARGS__})
#endif

BEAMDISC_INLINE f32x8 larger(f32x8 a, f32x8 b) { return a > b ? a : b; }

BEAMDISC_INLINE float sum(f32x8 v)
{
    v += BEAMDISC_SHUFFLE(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
    v += BEAMDISC_SHUFFLE(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
    return v[0] + v[1];
}

BEAMDISC_INLINE cfloat sum(const complex8& z)
{
    f32x8 v = BEAMDISC_SHUFFLE(z.re, z.im, 0, 8, 1, 9, 4, 12, 5, 13) +
              BEAMDISC_SHUFFLE(z.re, z.im, 2, 10, 3, 11, 6, 14, 7, 15);
    v += BEAMDISC_SHUFFLE(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
    v += BEAMDISC_SHUFFLE(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
    return {v[0], v[1]};
}

BEAMDISC_INLINE float largest(f32x8 v)
{
    v = larger(v, BEAMDISC_SHUFFLE(v, v, 4, 5, 6, 7, 0, 1, 2, 3));
    v = larger(v, BEAMDISC_SHUFFLE(v, v, 2, 3, 0, 1, 6, 7, 4, 5));
    return v[0] > v[1] ? v[0] : v[1];
}

//! The index of the first largest value.
BEAMDISC_INLINE int arg_largest(const real8* x, int blocks)
{
    f32x8 top = x[0].v;
    i32x8 where{};
    for (int b = 1; b < blocks; b++) {
        where = x[b].v > top ? i32x8{} + b : where;
        top = larger(x[b].v, top);
    }
    const f32x8 index =
        __builtin_convertvector(where * lanes + i32x8{0, 1, 2, 3, 4, 5, 6, 7}, f32x8);
    const float last = float(blocks * lanes - 1);
    return int(-largest(top == largest(top) ? -index : f32x8{} - last));
}

BEAMDISC_INLINE f32x8 power(const complex8& z) { return z.re * z.re + z.im * z.im; }

BEAMDISC_INLINE complex8 conj(const complex8& z) { return {z.re, -z.im}; }

BEAMDISC_INLINE complex8 operator*(const complex8& a, const complex8& b)
{
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

BEAMDISC_INLINE complex8 operator*(const complex8& a, cfloat c)
{
    return {a.re * c.real() - a.im * c.imag(), a.re * c.imag() + a.im * c.real()};
}

BEAMDISC_INLINE complex8 operator*(const complex8& a, f32x8 s) { return {a.re * s, a.im * s}; }

BEAMDISC_INLINE complex8 operator+(const complex8& a, const complex8& b)
{
    return {a.re + b.re, a.im + b.im};
}

BEAMDISC_INLINE complex8 operator-(const complex8& a, const complex8& b)
{
    return {a.re - b.re, a.im - b.im};
}

//! total += c * x
BEAMDISC_INLINE void add_scaled(complex8& total, cfloat c, const complex8& x)
{
    total.re = total.re + x.re * c.real() - x.im * c.imag();
    total.im = total.im + x.im * c.real() + x.re * c.imag();
}

//! a^H b
BEAMDISC_INLINE cfloat dot(const complex8* a, const complex8* b, int blocks)
{
    complex8 total;
    for (int k = 0; k < blocks; k++) {
        total.re += a[k].re * b[k].re + a[k].im * b[k].im;
        total.im += a[k].re * b[k].im - a[k].im * b[k].re;
    }
    return sum(total);
}

BEAMDISC_INLINE float energy(const complex8* x, int blocks)
{
    f32x8 total{};
    for (int k = 0; k < blocks; k++)
        total += power(x[k]);
    return sum(total);
}

template <int Width, class Coef, class Sink>
BEAMDISC_INLINE void combine_tile(const complex8* rows, int count, int blocks, int first,
                                  const Coef& coef, const Sink& sink)
{
    complex8 total[Width];
    for (int r = 0; r < count; r++) {
        const cfloat c = coef(r);
#pragma GCC unroll 4
        for (int k = 0; k < Width; k++)
            add_scaled(total[k], c, rows[r * blocks + first + k]);
    }
#pragma GCC unroll 4
    for (int k = 0; k < Width; k++)
        sink(first + k, total[k]);
}

//! Calls sink(block, value) with each block of the sum over r of coef(r) * rows[r].
template <class Coef, class Sink>
BEAMDISC_INLINE void combine(const complex8* rows, int count, int blocks, const Coef& coef,
                             const Sink& sink)
{
    int b = 0;
    for (; b + 4 <= blocks; b += 4)
        combine_tile<4>(rows, count, blocks, b, coef, sink);
    for (; b + 2 <= blocks; b += 2)
        combine_tile<2>(rows, count, blocks, b, coef, sink);
    if (b < blocks)
        combine_tile<1>(rows, count, blocks, b, coef, sink);
}

//! out = sum over r of conj(v[r]) * rows[r]
BEAMDISC_INLINE void contract(const complex8* rows, int count, int blocks, const complex8* v,
                              complex8* out)
{
    combine(
        rows, count, blocks, [&](int r) { return std::conj(get(v, r)); },
        [&](int b, const complex8& z) { out[b] = z; });
}

} // namespace gr::beamdisc
