#include "sync/frame_meter.h"

namespace gr::beamdisc {
namespace {

constexpr double path_stds = 2.5; //!< noise exceeds it at one delay in a hundred

} // namespace

frame_meter::frame_meter(const plan& plan, const sample_history& history, slot_folder& folder)
    : d_plan(plan), d_history(history), d_folder(folder), d_shape(delay_shape(plan, 0))
{
    d_reading.windows.resize(plan.beam_pairs());
    d_reading.times.resize(plan.beam_pairs());
    d_reading.order.resize(plan.beam_pairs());
    d_reading.y.resize(plan.beam_pairs());
    d_reading.weights = pair_weights(plan);
}

// The transmitter holds each beam one slot longer than the receiver's cycle, so one whole cycle
// always fits, wherever the switch falls.
int64_t frame_meter::first_slot(const timing_loop& timing, int tx_beam) const
{
    const int slot = d_plan.slot_samps();
    if (!finds_frames())
        return floor_div(timing.base - d_slot_offset + slot / 2, slot) +
               int64_t{tx_beam} * d_plan.hold_slots();
    const double switched =
        timing.start + (1 + timing.drift) * tx_beam * d_plan.hold_slots() * slot;
    const int slack = lead_samps(d_plan) - d_plan.guard_samps() / 2;
    return -floor_div(-(timing.base + std::llround(switched) - slack - d_slot_offset), slot);
}

int64_t frame_meter::first_sample(const timing_loop& timing) const
{
    return first_slot(timing, 0) * d_plan.slot_samps() + d_slot_offset;
}

int64_t frame_meter::end_sample(const timing_loop& timing) const
{
    return (first_slot(timing, d_plan.tx().beams - 1) + d_plan.rx().beams) * d_plan.slot_samps() +
           d_slot_offset;
}

BEAMDISC_SIMD void frame_meter::add_up_energy(const syndrome& frame)
{
    frame_reading& r = d_reading;
    f32x8 all{};
    for (size_t b = 0; b < r.weights.size(); b++) {
        f32x8 block{};
        for (int tone = 0; tone < pilot_tones; tone++)
            block += power(frame.tones()[b * pilot_tones + tone]);
        all += block * r.weights[b].v;
    }
    double ours = 0;
    for (int pair = 0; pair < frame.pairs; pair++)
        ours += power(r.y[pair]) * r.weight(pair);
    r.signal = ours / frame.noise_var - frame.pairs;
    r.all_signal = sum(all) / frame.noise_var - frame.pairs * pilot_tones;
}

bool frame_meter::measure(const timing_loop& timing, double cfo, syndrome& out)
{
    frame_reading& r = d_reading;
    out.first_sample = first_sample(timing);
    out.dropped = d_history.fault_in(out.first_sample, end_sample(timing));
    if (out.dropped != fault::none)
        return false;
    r.dc = d_history.mean(out.first_sample, end_sample(timing));
    r.removed_cfo = cfo;
    d_folder.set_offsets(cfo, r.dc);
    const int rows = d_plan.rx().beams, columns = d_plan.tx().beams;
    for (int j = 0, n = 0; j < columns; j++) {
        const int64_t first = first_slot(timing, j);
        for (int64_t slot = first; slot < first + rows; slot++) {
            const int pair = r.order[n++] = int(floor_mod(slot, rows)) * columns + j;
            const int64_t window = r.windows[pair] =
                slot * d_plan.slot_samps() + lead_samps(d_plan) + d_slot_offset;
            const double since = double(window - timing.base) - timing.start;
            r.times[pair] = since + window_samps(d_plan) / 2.0;
            d_folder.add_turned(pair, d_history.at(window), cfo * since,
                                since - timing.drift * r.times[pair]);
        }
    }
    d_folder.finish(out);
    r.noise_var = out.noise_var = std::max(out.noise_var, 1e-30);
    r.in_band_rise = d_folder.noise().in_band_rise();
    const delay_profile& delays = d_folder.noise().delays();
    const auto* peak = std::max_element(delays.begin(), delays.end());
    r.peak_delay_samps = int(wrap(double(peak - delays.begin()), pilot_period));
    r.peak_signal = *peak / r.noise_var - out.pairs;
    r.gathered_signal = 0;
    for (const float energy : delays)
        if (const double signal = energy / r.noise_var - out.pairs;
            signal > path_stds * std::sqrt(out.pairs))
            r.gathered_signal += signal * pilot_tones / pilot_period;
    r.uneven = out.uneven;
    std::copy_n(out.weights(), r.weights.size(), r.weights.begin());
    out.project(d_shape, r.y.data());
    add_up_energy(out);
    return out.dropped == fault::none;
}

} // namespace gr::beamdisc
