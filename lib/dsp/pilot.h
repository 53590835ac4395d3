// The pilot is periodic, so any whole period within a slot will do, however late it arrives.
// It leaves out DC and the band edges, where radios have an offset and filter roll-off.
#pragma once

#include "numbers.h"

#include <gnuradio/beamdisc/plan.h>

#include <array>

namespace gr::beamdisc {

constexpr int pilot_period = 32;
constexpr int pilot_tones = 26;

//! A tone's frequency in cycles per period: -13 to 13, without 0.
constexpr int tone_cycles(int tone) { return tone - pilot_tones / 2 + (tone >= pilot_tones / 2); }

//! Quadratic phases keep the envelope nearly flat.
inline cdouble tone_phasor(int tone)
{
    const double k = tone_cycles(tone);
    return phasor(k * k / (2 * (pilot_tones + 1)));
}

//! One period, at unit mean power.
inline std::array<cfloat, pilot_period> pilot_samples()
{
    std::array<cfloat, pilot_period> samples{};
    for (int t = 0; t < pilot_period; t++) {
        cdouble total = 0;
        for (int tone = 0; tone < pilot_tones; tone++)
            total += tone_phasor(tone) * phasor(double(tone_cycles(tone) * t) / pilot_period);
        samples[t] = cfloat(total / std::sqrt(double(pilot_tones)));
    }
    return samples;
}

//! Most of the guard comes first, for settling and late paths; the rest allows an early switch.
inline int lead_samps(const plan& plan) { return plan.guard_samps() - plan.guard_samps() / 8; }

//! How many samples of each slot are correlated.
inline int window_samps(const plan& plan) { return plan.slot_samps() - plan.guard_samps(); }

} // namespace gr::beamdisc
