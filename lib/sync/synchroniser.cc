#include "sync/synchroniser.h"

#include "math/require.h"

#include <utility>

namespace gr::beamdisc {
namespace {

int64_t history_depth(const plan& plan)
{
    require(plan.frame_samps() <= synchroniser::max_frame_samps, "a frame of ", plan.frame_samps(),
            " samples is over the ", synchroniser::max_frame_samps,
            " that separate clocks allow: shorten the slots, or lower the sample rate");
    return 2 * plan.frame_samps() + 4 * int64_t{plan.slot_samps()};
}

} // namespace

synchroniser::synchroniser(const plan& plan, double full_scale)
    : framer(plan, full_scale), d_history(history_depth(plan), plan.slot_samps()),
      d_acquisition(plan), d_lock(plan, d_history, d_folder)
{
    start_at(0);
}

void synchroniser::start_at(int64_t sample)
{
    const int64_t length = d_plan.frame_samps();
    d_history.restart(sample);
    d_acquisition.restart(sample);
    d_deadline = length + (d_lock.finds_frames() ? sample : -floor_div(-sample, length) * length);
    d_status = {};
    d_lost = 0;
}

void synchroniser::anchor(int64_t sample)
{
    const int64_t gap = sample - d_history.end();
    if (!d_started || gap < 0 || gap > longest_gap_frames * d_plan.frame_samps()) {
        d_jumped = d_started;
        start_at(sample);
    } else {
        d_lost = gap;
    }
}

void synchroniser::mark_late()
{
    const int64_t now = d_history.end() + d_lost;
    d_history.mark(now, now + 1, fault::late_command);
}

size_t synchroniser::push(const cfloat* samples, size_t count)
{
    if (ready())
        return 0;
    if (d_lost)
        d_history.skip(std::exchange(d_lost, 0));
    const int64_t used = std::min(int64_t(count), d_deadline - d_history.end());
    d_history.append(samples, used);
    d_started |= used > 0;
    return used;
}

void synchroniser::track(syndrome& out)
{
    const lock_evidence evidence = d_lock.track(out);
    const bool confirming = d_status.state == lock_state::confirming;
    if (confirming) // so that a false lock wastes no evidence
        d_acquisition.catch_up(d_history);
    d_status = next_status(d_status, evidence, d_lock.level());
    if (!searching())
        return;
    d_was_strong = d_lock.level().strong;
    if (!confirming || signal_changed(evidence, d_lock.level()))
        d_acquisition.restart(d_lock.first_sample());
    // If the same transmitter is found again, its frames keep their numbers.
    d_deadline += d_lock.finds_frames() ? d_plan.frame_samps() / 2 : 0;
}

void synchroniser::search(syndrome& out)
{
    const int64_t now = d_history.end(), first = now - d_plan.frame_samps();
    const fault cause = d_history.fault_in(first, now);
    // Searching is slow enough to cause overflows, and would then never get a whole frame.
    d_overflows = cause == fault::overflow ? d_overflows + 1 : 0;
    if (d_overflows > 1)
        d_acquisition.restart(now);
    d_acquisition.catch_up(d_history);
    if (const auto coarse = d_acquisition.best()) {
        lock_evidence evidence = d_lock.attempt(*coarse, d_deadline, out);
        // A strong signal that seems to come back weak has more likely come back within the frame.
        if (evidence == lock_evidence::detected && std::exchange(d_was_strong, false) &&
            !d_lock.level().strong)
            evidence = lock_evidence::foreign;
        d_status = next_status(d_status, evidence, d_lock.level());
        if (!searching() && !d_lock.convincing())
            out.dropped = fault::no_lock;
        if (!searching() || evidence == lock_evidence::spoilt)
            return;
        if (coarse->strong) // old evidence of a signal that has since changed
            d_acquisition.restart(now);
    }
    out.first_sample = first;
    out.dropped = cause == fault::none ? fault::no_lock : cause;
}

void synchroniser::take(syndrome& out)
{
    out = {d_frame++, d_history.end(), fault::time_jump};
    if (std::exchange(d_jumped, false))
        return;
    if (const int64_t missing = d_deadline - d_history.end(); missing > 0) {
        d_history.skip(missing);
        d_lost -= missing;
    }
    if (!searching())
        track(out);
    if (searching())
        search(out);
    if (!searching()) {
        d_lock.advance();
        d_deadline = std::max(d_lock.end_sample(), d_history.end());
    } else {
        d_deadline += d_plan.frame_samps();
    }
}

} // namespace gr::beamdisc
