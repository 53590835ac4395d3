#include "sync/slot_framer.h"

namespace gr::beamdisc {

void slot_framer::anchor(int64_t sample)
{
    sample -= d_offset;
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

void slot_framer::mark_late()
{
    const int64_t commanded = d_now + d_offset; // tags are at the radio time of the command
    if (commanded >= d_frame_start + d_plan.frame_samps())
        d_late_until = commanded + 1;
    else if (commanded >= d_frame_start && d_fault == fault::none)
        d_fault = fault::late_command;
}

size_t slot_framer::push(const cfloat* samples, size_t count)
{
    d_started |= count > 0;
    size_t used = 0;
    while (used < count && !ready()) {
        const int64_t until = d_frame_start + (d_now < d_frame_start ? 0 : d_plan.frame_samps());
        const int64_t step = std::min(until - d_now, int64_t(count - used));
        if (d_now >= d_frame_start && d_fault == fault::none)
            add(d_now - d_frame_start, samples + used, step);
        used += step;
        d_now += step;
    }
    return used;
}

void slot_framer::take(syndrome& out)
{
    out = {d_frame++, d_frame_start + d_offset, d_fault};
    const int later = finish(out);
    d_frame_start += d_plan.frame_samps();
    if (d_fault == fault::time_jump)
        d_lost_until = d_late_until = INT64_MIN;
    d_offset += later;
    d_now -= later;
    d_fault = d_lost_until > d_frame_start   ? fault::overflow
              : d_late_until > d_frame_start ? fault::late_command
              : later < 0                    ? fault::beams_early // its first samples have gone by
                                             : fault::none;
}

} // namespace gr::beamdisc
