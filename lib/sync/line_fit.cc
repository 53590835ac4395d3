#include "sync/line_fit.h"

namespace gr::beamdisc {
namespace {

//! Keeps lines that a short piece cannot tell apart from cancelling each other with huge gains.
constexpr double ridge = 1e-6;

BEAMDISC_INLINE cfloat correlate(const cfloat* wave, const cfloat* samples, int count)
{
    constexpr f32x8 signs = {1, -1, 1, -1, 1, -1, 1, -1};
    complex8 total;
    int n = 0;
    for (; n + lanes / 2 <= count; n += lanes / 2) {
        const f32x8 x = load(reinterpret_cast<const float*>(samples + n)),
                    w = load(reinterpret_cast<const float*>(wave + n));
        total.re += x * w;
        total.im += BEAMDISC_SHUFFLE(x, x, 1, 0, 3, 2, 5, 4, 7, 6) * w;
    }
    cfloat rest = 0;
    for (; n < count; n++)
        rest += std::conj(wave[n]) * samples[n];
    return sum(complex8{total.re, total.im * signs}) + rest;
}

} // namespace

line_fit::line_fit() : d_waves(max_lines * max_piece_samps) { d_frequencies.reserve(max_lines); }

void line_fit::add(double frequency)
{
    d_frequencies.push_back(frequency);
    retune(count() - 1, frequency);
}

void line_fit::retune(int line, double frequency)
{
    d_frequencies[line] = frequency;
    const cdouble step = phasor(frequency);
    cdouble turn = 1;
    for (int n = 0; n < max_piece_samps; n++, turn *= step)
        d_waves[line * max_piece_samps + n] = cfloat(turn);
    for (system& s : d_systems)
        s.samps = 0;
}

void line_fit::remove(int line)
{
    retune(line, d_frequencies.back());
    d_frequencies.pop_back();
}

BEAMDISC_SIMD line_fit::amplitudes line_fit::cancel(cfloat* samples, int samps)
{
    if (d_systems[0].samps != samps)
        std::swap(d_systems[0], d_systems[1]);
    system& s = d_systems[0];
    if (s.samps != samps) {
        s.samps = samps;
        for (int a = 0; a < count(); a++)
            for (int b = 0; b <= a; b++)
                s.gram.a[a][b] =
                    a == b ? cdouble(samps * (1 + ridge)) : correlate(wave(a), wave(b), samps);
        s.gram.factor(count(), 0);
    }
    amplitudes found{};
    for (int line = 0; line < count(); line++)
        found[line] = correlate(wave(line), samples, samps);
    s.gram.solve(found.data());
    for (int line = 0; line < count(); line++) {
        const cfloat amplitude(found[line]), *w = wave(line);
        for (int n = 0; n < samps; n++)
            samples[n] -= amplitude * w[n];
    }
    return found;
}

BEAMDISC_SIMD cfloat line_fit::moment(int line, const cfloat* residual, int samps) const
{
    cfloat tilted[max_piece_samps];
    for (int n = 0; n < samps; n++)
        tilted[n] = residual[n] * (float(n) - float(samps - 1) / 2);
    return correlate(wave(line), tilted, samps);
}

} // namespace gr::beamdisc
