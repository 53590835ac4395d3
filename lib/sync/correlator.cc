#include "sync/correlator.h"

#include <algorithm>

namespace gr::beamdisc {

void correlator::anchor(int64_t sample)
{
    const int64_t length = d_plan.frame_samps(), next_frame = -floor_div(-sample, length) * length;
    if (!d_started || (sample != d_now && sample < d_frame_start && d_now <= d_frame_start)) {
        d_frame_start = next_frame; // frame 0 is the first whole one
    } else if (sample < d_now || sample - d_now > longest_gap_frames * length) {
        d_frame_start = next_frame - length;
        d_fault = fault::time_jump;
    } else if (sample > std::max(d_now, d_frame_start)) {
        d_lost_until = sample;
        d_fault = fault::overflow;
    }
    d_now = sample;
}

void correlator::mark_late()
{
    if (d_now >= d_frame_start && d_fault == fault::none)
        d_fault = fault::late_command;
}

size_t correlator::push(const cfloat* samples, size_t count)
{
    const int lead = lead_samps(d_plan), end = lead + window_samps(d_plan),
              slot_samps = d_plan.slot_samps();
    d_started |= count > 0;
    size_t used = 0;
    while (used < count && !ready()) {
        if (d_now < d_frame_start || d_fault != fault::none) {
            const int64_t until =
                d_frame_start + (d_now < d_frame_start ? 0 : d_plan.frame_samps());
            const int64_t skipped = std::min(until - d_now, int64_t(count - used));
            used += skipped;
            d_now += skipped;
            continue;
        }
        const int available = int(std::min<size_t>(count - used, slot_samps));
        int step = 0;
        if (d_in_slot < lead || d_in_slot >= end) {
            step = std::min(available, (d_in_slot < lead ? lead : slot_samps) - d_in_slot);
        } else if (const int held = (d_in_slot - lead) % pilot_period;
                   held || available < pilot_period) {
            step = std::min(available, pilot_period - held);
            std::copy_n(samples + used, step, d_partial.begin() + held);
            if (held + step == pilot_period)
                d_folder.add(d_pair, d_partial.data(), 1);
        } else {
            step = std::min(available, end - d_in_slot) / pilot_period * pilot_period;
            d_folder.add(d_pair, samples + used, step / pilot_period);
        }
        used += step;
        d_now += step;
        d_in_slot += step;
        if (d_in_slot == slot_samps) {
            d_slot++;
            d_in_slot = 0;
            d_pair = d_slot % d_plan.rx().beams * d_plan.tx().beams + d_slot / d_plan.rx().beams;
        }
    }
    return used;
}

void correlator::take(syndrome& out)
{
    out = {d_frame++, d_frame_start, d_fault};
    if (d_fault == fault::none)
        d_folder.finish(out);
    d_folder.restart();
    d_slot = d_pair = d_in_slot = 0;
    d_frame_start += d_plan.frame_samps();
    if (d_fault == fault::time_jump)
        d_lost_until = INT64_MIN;
    d_fault = d_lost_until > d_frame_start ? fault::overflow : fault::none;
}

} // namespace gr::beamdisc
