#include "sync/period_matcher.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

constexpr double decisive = 12; //!< a log likelihood ratio
constexpr int most_rounds = 300;
constexpr int cells_per_slot = 8; //!< half of one is within the guard
// A beam switch within the window looks like a carrier offset of up to half a cycle over it.
constexpr int cfo_steps_either_way = 4;
constexpr double cfo_step_cycles = 0.15;
constexpr double least_alignment_evidence = 8; //!< a log likelihood ratio
//! Of the energy. Slots that keep more than this still let the model check measure the delay.
constexpr double most_misaligned_share = 0.72;
//! Interference never gives this much. Aligned slots then keep more than this share.
constexpr double overwhelming_evidence = 30, least_aligned_share = 0.92;

} // namespace

period_matcher::period_matcher(const plan& plan, const sample_history& history)
    : d_plan(plan), d_history(history),
      d_stride(std::max(1, plan.guard_samps() / (4 * pilot_period))),
      d_reach(std::max(1, plan.hold_slots() / 3) * plan.slot_samps() / pilot_period / d_stride),
      d_scores(2 * d_reach + 1),
      d_matches(2 * (d_reach * d_stride + plan.slot_samps() / pilot_period) + 2)
{
}

void period_matcher::restart()
{
    // Acquisition is right to within about a tenth of a beam's time.
    for (int q = -d_reach; q <= d_reach; q++)
        d_scores[q + d_reach] = -0.5 * std::pow(3.0 * q / d_reach, 2);
    d_rounds = 0;
    d_unsure = true;
}

void period_matcher::aim(pilot_wave& wave, const timing_loop& timing, int tx_beam, int64_t time,
                         double cfo) const
{
    const double since = double(time - timing.base) - timing.start;
    wave = pilot_samples(d_plan, tx_beam, -since * (1 - timing.drift));
    const cdouble step = phasor(cfo);
    cdouble turn = 1;
    for (cfloat& sample : wave) {
        sample *= cfloat(turn);
        turn *= step;
    }
}

BEAMDISC_SIMD cfloat period_matcher::match(const pilot_wave& wave, int64_t time, cfloat dc,
                                           float* energy) const
{
    constexpr f32x8 signs = {1, -1, 1, -1, 1, -1, 1, -1};
    const f32x8 offset = (1 + signs) / 2 * dc.real() + (1 - signs) / 2 * dc.imag();
    const auto* samples = reinterpret_cast<const float*>(d_history.at(time));
    complex8 total;
    f32x8 squares{};
    for (int n = 0; n < 2 * pilot_period; n += lanes) {
        const f32x8 x = load(samples + n) - offset,
                    w = load(reinterpret_cast<const float*>(wave.data()) + n);
        total.re += x * w;
        total.im += BEAMDISC_SHUFFLE(x, x, 1, 0, 3, 2, 5, 4, 7, 6) * w;
        squares += x * x;
    }
    if (energy)
        *energy = sum(squares);
    return sum(complex8{total.re, total.im * signs});
}

// Within one receive slot, the periods before the switch add up coherently under the old pilot and
// those after it under the new, each with an unknown gain.
void period_matcher::weigh_switch(const timing_loop& timing, int64_t beam, double cfo, cfloat dc,
                                  double period_snr, int64_t first, int64_t end)
{
    const int slot_samps = d_plan.slot_samps(), span = d_reach * d_stride;
    const int64_t hold = int64_t{d_plan.hold_slots()} * slot_samps;
    const int64_t at =
        timing.base + std::llround(timing.start + double(beam * hold) * (1 + timing.drift));
    if (at < first || at >= end)
        return;
    pilot_wave waves[2];
    for (int side = 0; side < 2; side++)
        aim(waves[side], timing, int(floor_mod(beam - 1 + side, d_plan.tx().beams)), at, cfo);
    const cdouble step = phasor(-cfo * pilot_period);

    for (int p = -span - slot_samps / pilot_period / 2; p < span;) {
        const int64_t slot = floor_div(at + p * pilot_period + pilot_period / 2, slot_samps);
        const int first_period = p;
        cdouble turn = 1;
        cfloat before = 0, after = 0;
        float energy = 0, part = 0;
        for (; floor_div(at + p * pilot_period + pilot_period / 2, slot_samps) == slot;
             p++, turn *= step) {
            auto& pair = d_matches[p - first_period];
            for (int side = 0; side < 2; side++)
                pair[side] = match(waves[side], at + p * pilot_period, dc, &part) * cfloat(turn);
            after += pair[1];
            energy += part;
        }
        const int count = p - first_period;
        if (!(energy > 0 && energy < HUGE_VALF) ||
            d_history.fault_in(at + first_period * pilot_period, at + p * pilot_period) !=
                fault::none)
            continue;
        const auto evidence = [&](cfloat total, int periods) {
            const double spread = 1 + periods * period_snr;
            return power(total) * count / energy * period_snr / spread - std::log(spread);
        };
        double value = evidence(after, count);
        for (int q = -d_reach, done = 0; q <= d_reach; q++) {
            const int old_periods = std::clamp(q * d_stride - first_period, 0, count);
            if (done < old_periods) {
                for (; done < old_periods; done++) {
                    before += d_matches[done][0];
                    after -= d_matches[done][1];
                }
                value = evidence(before, done) + evidence(after, count - done);
            }
            d_scores[q + d_reach] += value;
        }
    }
}

int period_matcher::place_switches(const timing_loop& timing, double cfo, cfloat dc, int64_t end,
                                   double slot_snr)
{
    // Each slot is measured against its own energy, which caps the SNR that a period can show.
    const double period_snr = std::clamp(slot_snr * pilot_period / window_samps(d_plan), 0.01, 8.0);
    for (int beam = -d_plan.tx().beams; beam < 2 * d_plan.tx().beams; beam++)
        weigh_switch(timing, beam, cfo, dc, period_snr, end - d_plan.frame_samps(), end);

    const int best = int(std::max_element(d_scores.begin(), d_scores.end()) - d_scores.begin());
    const double top = d_scores[best];
    d_unsure = false;
    for (int q = 0; q <= 2 * d_reach; q++)
        d_unsure |= std::abs(q - best) > (d_rounds < 8 ? 0 : 1) && d_scores[q] > top - decisive;
    d_unsure = ++d_rounds < 3 || (d_unsure && d_rounds < most_rounds);

    // Keep the scores centred. Those that come into view start as poor as the edge that they enter
    // by.
    const int shift = best - d_reach;
    if (shift > 0) {
        std::copy(d_scores.begin() + shift, d_scores.end(), d_scores.begin());
        std::fill(d_scores.end() - shift, d_scores.end(), d_scores.back() - 1);
    } else if (shift < 0) {
        std::copy_backward(d_scores.begin(), d_scores.end() + shift, d_scores.end());
        std::fill(d_scores.begin(), d_scores.begin() - shift, d_scores.front() - 1);
    }
    return shift * d_stride * pilot_period;
}

int period_matcher::misalignment(const timing_loop& timing, double cfo, const frame_reading& frame)
{
    const int slot = d_plan.slot_samps(), window = window_samps(d_plan);
    const int periods = std::max(1, slot / pilot_period / cells_per_slot),
              cell = periods * pilot_period;
    const int shifts = slot / cell, wide = std::max(1, window / cell), early = shifts / 2;
    constexpr int offsets = 2 * cfo_steps_either_way + 1;
    std::array<std::array<double, offsets>, 2 * cells_per_slot> energy{};
    std::array<cfloat, 4 * cells_per_slot> cells, sums;
    std::array<float, 4 * cells_per_slot> noise_until{};
    const cdouble step = phasor(-cfo * pilot_period);
    pilot_wave wave;
    for (int pair = 0; pair < frame.pairs(); pair++) {
        const int64_t first = frame.windows[pair] - early * cell;
        if (d_history.fault_in(first, first + (shifts - 1 + wide) * cell) != fault::none)
            continue;
        aim(wave, timing, pair % d_plan.tx().beams, first, cfo);
        cdouble turn = 1;
        float all = 0, part = 0;
        for (int c = 0; c < shifts - 1 + wide; c++) {
            cells[c] = 0;
            noise_until[c + 1] = noise_until[c];
            for (int p = 0; p < periods; p++, turn *= step, all += part) {
                const cfloat z = match(wave, first + c * cell + p * pilot_period, frame.dc, &part);
                cells[c] += cfloat(turn) * z;
                noise_until[c + 1] += (part * pilot_period - power(z)) / (pilot_period - 1);
            }
        }
        // A burst in a neighbouring slot must count no more than one in this slot would.
        const double noise = std::max(frame.noise_var * window / (frame.weight(pair) + 1e-30),
                                      double(all) / ((shifts - 1 + wide) * cell)) *
                             wide * cell;
        for (int k = 0; k < offsets && std::isfinite(noise); k++) {
            const cfloat by = quick_phasor((k - cfo_steps_either_way) * cfo_step_cycles / wide);
            cfloat turned = 1;
            sums[0] = 0;
            for (int c = 0; c < shifts - 1 + wide; c++, turned *= by)
                sums[c + 1] = sums[c] + cells[c] * turned;
            for (int s = 0; s < shifts; s++)
                energy[s][k] += (power(sums[s + wide] - sums[s]) -
                                 frame.in_band_rise * (noise_until[s + wide] - noise_until[s])) /
                                noise;
        }
    }
    const auto top = [&](int s) { return *std::max_element(energy[s].begin(), energy[s].end()); };
    int best = early;
    for (int s = 0; s < shifts; s++)
        best = top(s) > top(best) ? s : best;
    const double trust = top(best) > 0 ? top(best) / (top(best) + frame.pairs()) : 0;
    const double evidence = trust * (top(best) - top(early));
    // A tone's rough frequency, in long slots, can pass for a small misalignment.
    const bool overwhelming = evidence > overwhelming_evidence && !d_plan.tone_source();
    const bool clear =
        evidence > least_alignment_evidence &&
        top(early) < top(best) * (overwhelming ? least_aligned_share : most_misaligned_share);
    return clear ? (best - early) * cell : 0;
}

period_matcher::carrier_reading period_matcher::turn_within_slots(const timing_loop& timing,
                                                                  double cfo,
                                                                  const frame_reading& frame,
                                                                  int periods)
{
    const int window = window_samps(d_plan), stretches = window / pilot_period / periods;
    // Where the periods do not divide evenly, the spare ones widen the gap between two halves.
    const int pitch = stretches == 2 ? window / pilot_period - periods : periods;
    const cdouble step = phasor(-cfo * pilot_period),
                  skip = phasor(-cfo * pilot_period * (pitch - periods));
    const double unit =
        frame.noise_var * window * pilot_period * periods; // the noise of one stretch
    cdouble product = 0;
    double exposure = 0;
    pilot_wave wave;
    for (int pair = 0; pair < frame.pairs(); pair++) {
        aim(wave, timing, pair % d_plan.tx().beams, frame.windows[pair], cfo);
        const double scale = frame.weight(pair) / unit;
        cdouble previous = 0, turn = 1;
        for (int s = 0; s < stretches; s++, turn *= skip) {
            cdouble total = 0;
            for (int p = 0; p < periods; p++, turn *= step)
                total +=
                    turn * cdouble(match(wave, frame.windows[pair] + (s * pitch + p) * pilot_period,
                                         frame.dc));
            product += total * std::conj(previous) * scale;
            exposure += s ? std::max(1.0, (power(total) + power(previous)) * scale - 1) / 2 : 0;
            previous = total;
        }
    }
    const double radians_per_cfo = 2 * pi * pitch * pilot_period;
    const double signal = power(product) - 4 * exposure; // none, unless it stands out
    return {cfo + std::arg(product) / radians_per_cfo,
            signal > 0 ? exposure / signal / (radians_per_cfo * radians_per_cfo) : 1};
}

} // namespace gr::beamdisc
