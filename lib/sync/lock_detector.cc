#include "sync/lock_detector.h"

#include "math/threshold.h"

namespace gr::beamdisc {
namespace {

constexpr double energy_false_alarm = 1e-3; //!< as the decoder's default
//! In thresholds. Noise takes such a frame below the threshold less than once in 10^6.
constexpr double strong_level = 3;
//! In noise variances. A fit needs about 20, and a frame with this much falls short once in 1000.
constexpr double reliable_level = 45;
constexpr double level_gain = 0.2; //!< the level is a mean over about five frames
//! A wrong carrier or wrong pilots leave more unexplained than the richest CDL channel does.
constexpr double foreign_unexplained = 0.7;
// A restart within a frame takes energy from our delay, or adds it at others. Fading seldom halves
// or doubles the level from one frame to the next.
constexpr double fallen_share = 0.55, risen_factor = 2;
//! Of all delays' energy. Other beams' pilots put 1/26 at ours, and real channels most of it.
constexpr double least_share_at_delay = 0.3;
//! Of the energy, in half of the transmit beams. Coded beams put about half there.
constexpr double least_share_in_half = 0.15;
//! Unexplained, after a fall: half of the slots have other pilots.
constexpr double poor_fit_when_fallen = 0.5;
constexpr double floor_jump = 1.1; //!< the floor is known to a few percent
//! Until a level is known, filters may account for this share more noise in the pilot's band.
constexpr double in_band_excess = 0.1;

} // namespace

lock_detector::lock_detector(const plan& plan, bool finds_frames)
    : d_plan(plan), d_finds_frames(finds_frames),
      d_energy_threshold(detection_threshold({}, plan.beam_pairs(), energy_false_alarm) -
                         plan.beam_pairs())
{
}

signal_level lock_detector::level() const
{
    return {d_fitted && d_level > std::max(reliable_level, d_energy_threshold),
            d_level > strong_level * d_energy_threshold};
}

bool lock_detector::has_fallen(double signal) const { return signal < fallen_share * d_level; }

// An offset of whole tones moves each transmit beam's pilot to another delay.
bool lock_detector::may_be_alias() const
{
    return d_finds_frames &&
           d_level < std::max(least_share_at_delay, 1.3 / d_plan.tx().beams) * d_all_level;
}

//! Without phases there is no model check, but a transmitter that stops or starts still shows.
bool lock_detector::half_silent(const frame_reading& frame) const
{
    const int columns = d_plan.tx().beams;
    if (d_fitted || columns < 4 || columns >= d_plan.tx().elements)
        return false;
    double head = 0, tail = 0;
    for (int pair = 0; pair < frame.pairs(); pair++) {
        const double energy = power(frame.y[pair]) * frame.weight(pair) / frame.noise_var - 1;
        head += pair % columns < columns / 2 ? energy : 0;
        tail += pair % columns >= columns - columns / 2 ? energy : 0;
    }
    return std::min(head, tail) < least_share_in_half * frame.signal;
}

//! Other beams' pilots spread over all delays, and a change of level is when to look for them.
bool lock_detector::mistimed(const frame_reading& frame) const
{
    const double values = frame.pairs() * pilot_tones, noise_std = std::sqrt(values);
    if (d_level > 0 && frame.gathered_signal > std::max(d_level, frame.all_signal) * fallen_share)
        return false; // it has only moved to other paths
    const bool fallen = level().strong && has_fallen(frame.signal);
    const bool risen = frame.all_signal > risen_factor * std::max(d_all_level, 0.0) + 5 * noise_std;
    if (!d_finds_frames || (d_level > 0 && !fallen && !risen))
        return false;
    const bool loud =
        frame.all_signal > 4 * noise_std + (d_level > 0 ? 0 : in_band_excess * values);
    return (loud && frame.signal < least_share_at_delay * frame.all_signal) || half_silent(frame);
}

lock_evidence lock_detector::judge(const frame_reading& frame, const phase_tracker* reference)
{
    const estimate* fit = reference ? &reference->paths() : nullptr;
    d_fitted = fit;
    const fault likeliest = fit ? reference->faults().likeliest(suspicious_evidence) : fault::none;
    // A restart within the frame has changed the timing, and the next frame should not be lost too.
    if (likeliest == fault::interrupted && d_finds_frames &&
        (d_level == 0 || frame.signal < d_level) && !reference->faults()[likeliest].harmless)
        return lock_evidence::foreign;
    if (fit && d_finds_frames && has_fallen(frame.gathered_signal) && level().strong &&
        (likeliest != fault::none || fit->poor_fit || fit->unexplained > poor_fit_when_fallen))
        return lock_evidence::foreign;
    // The decoder names any other fault, so the lock holds through it.
    if (likeliest == fault::none && fit && fit->poor_fit &&
        fit->unexplained > foreign_unexplained && frame.signal > 2 * d_energy_threshold)
        return lock_evidence::foreign;
    // Other beams' pilots raise the floor, as when a stronger transmitter has come on in place of
    // ours.
    if (d_level > 0 && frame.in_band_rise > floor_jump * d_rise && has_fallen(frame.signal))
        return lock_evidence::foreign;
    if (fit ? fit->count == 0 : !has_energy(frame))
        return lock_evidence::silent;
    // Some channels always look mistimed, so an attempt that sees it twice running goes ahead.
    if (mistimed(frame) && (d_level != 0 || ++d_mistimed_attempts < 2))
        return lock_evidence::foreign;
    d_mistimed_attempts = 0;
    const double gain = d_level > 0 ? level_gain : 1;
    d_rise += gain * (frame.in_band_rise - d_rise);
    d_level += gain * (frame.signal - d_level);
    d_all_level += gain * (frame.all_signal - d_all_level);
    return fit && fit->below_threshold() ? lock_evidence::faint : lock_evidence::detected;
}

} // namespace gr::beamdisc
