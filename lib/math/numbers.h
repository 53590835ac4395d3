#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>

namespace gr::beamdisc {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

constexpr double pi = 3.14159265358979323846;
constexpr double rad_per_deg = pi / 180;

//! std::norm goes through a square root unless the whole build is fast-math.
template <class T>
constexpr T power(std::complex<T> z)
{
    return z.real() * z.real() + z.imag() * z.imag();
}

inline cdouble phasor(double cycles) { return std::polar(1.0, 2 * pi * cycles); }

//! In single precision, which is several times quicker.
inline cfloat quick_phasor(double cycles)
{
    return std::polar(1.0F, float(2 * pi * (cycles - double(int64_t(cycles)))));
}

//! Division and remainder that round towards minus infinity.
constexpr int64_t floor_div(int64_t a, int64_t b) { return a / b - (a % b < 0 ? 1 : 0); }
constexpr int64_t floor_mod(int64_t a, int64_t b) { return a - floor_div(a, b) * b; }

//! The equivalent of x within half a period of zero.
inline double wrap(double x, double period) { return x - period * std::floor(x / period + 0.5); }

//! The value that this share of them lie below. It reorders them.
template <class T>
T quantile(T* values, int count, double share)
{
    T* const nth = values + std::min(int(share * count), count - 1);
    std::nth_element(values, nth, values + count);
    return *nth;
}

//! Where the parabola through three evenly spaced values peaks, in steps from the middle one.
inline double parabola_peak(double before, double at, double after)
{
    const double bend = 2 * at - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5, 0.5) : 0;
}

} // namespace gr::beamdisc
