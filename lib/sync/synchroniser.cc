#include "sync/synchroniser.h"

#include "math/require.h"
#include "sync/clipping.h"
#include "sync/mean_power.h"
#include "sync/pilot_search.h"
#include "sync/tone_search.h"

#include <utility>

namespace gr::beamdisc {
namespace {

//! A lock that may be an alias stands once the search has been through every band.
constexpr int search_round_frames = 24;
//! A true offset of the slots gives a lock within this many frames of searching.
constexpr int settling_frames = 8;
//! An alias holds at most half of the energy that the true carrier does.
constexpr double least_rival_lead = 1.5;
//! A guard that holds this much more than its slot, after cancelling, is a spur's unsettled part.
constexpr double unsettled_factor = 4;

std::unique_ptr<signal_search> make_search(const plan& plan)
{
    if (plan.tone_source())
        return std::make_unique<tone_search>(plan);
    return std::make_unique<pilot_search>(plan);
}

int64_t history_depth(const plan& plan)
{
    require(plan.frame_samps() <= synchroniser::max_frame_samps, "a frame of ", plan.frame_samps(),
            " samples is over the ", synchroniser::max_frame_samps,
            " that separate clocks allow: shorten the slots, or lower the sample rate");
    return 2 * plan.frame_samps() + 6 * int64_t{plan.slot_samps()};
}

} // namespace

synchroniser::synchroniser(const plan& plan, double full_scale)
    : d_plan(plan), d_clip_power(clipping_power(full_scale)), d_folder(plan, full_scale),
      d_history(history_depth(plan), plan.slot_samps()), d_spurs(plan), d_search(make_search(plan)),
      d_lock(plan, d_history, d_folder)
{
    start_at(0);
}

void synchroniser::start_at(int64_t sample)
{
    const int64_t length = d_plan.frame_samps();
    d_history.restart(sample);
    restart_search(sample);
    const int offset = d_lock.slot_offset();
    d_deadline =
        length +
        (d_lock.finds_frames() ? sample : offset - floor_div(offset - sample, length) * length);
    d_cleaned = sample;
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
    // Tags are at the radio time of the command.
    const int64_t now = d_history.end() + d_lost + d_lock.slot_offset();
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

//! A tone is told from a spur across slots, so long slots each give one block.
void synchroniser::survey_spurs(int64_t first, int64_t end)
{
    const int slot = d_plan.slot_samps(), offset = d_lock.slot_offset();
    const bool by_slot = d_plan.tone_source() && slot > spur_canceller::block_samps;
    const int64_t last = first + int64_t{2} * std::max(spur_canceller::survey_samps, 8 * slot);
    for (int64_t start = offset + floor_div(first - offset, slot) * slot;
         start < std::min(end, last); start += slot) {
        const int64_t from = std::max(
            first,
            start +
                (by_slot ? std::min(lead_samps(d_plan), slot - spur_canceller::block_samps) : 0));
        const int64_t to =
            std::min(end, by_slot ? from + spur_canceller::block_samps : start + slot);
        if (to > from && to <= start + slot && d_history.fault_in(from, to) == fault::none)
            d_spurs.collect(from - offset, d_history.at(from), to - from);
    }
    d_spurs.survey();
}

void synchroniser::cancel_spurs()
{
    const int64_t end = d_history.end(),
                  first = std::max(std::exchange(d_cleaned, end), d_history.begin());
    const int offset = d_lock.slot_offset();
    if (d_spurs.survey_due(first - offset))
        survey_spurs(first, end);
    if (!d_spurs.active())
        return;
    std::array<cfloat, line_fit::max_piece_samps> piece;
    double slot_power = HUGE_VAL;
    for_each_piece(d_plan, first - offset, end - offset,
                   [&](int64_t time, int count, bool in_guard) {
                       std::copy_n(d_history.at(time + offset), count, piece.begin());
                       if (!in_guard && clipped_values(piece.data(), count, d_clip_power) >
                                            heavy_clipping_in_slot * 2 * count)
                           d_history.mark(time + offset, time + offset + count, fault::clipping);
                       d_spurs.cancel(piece.data(), count);
                       const double left = mean_power(piece.data(), std::min(count, pilot_period));
                       if (in_guard && left > unsettled_factor * slot_power)
                           piece.fill(0);
                       slot_power = in_guard ? slot_power : left;
                       d_history.rewrite(time + offset, piece.data(), count);
                   });
}

//! Whether the search, going on beside a doubtful lock, has found a much better carrier.
bool synchroniser::outdone()
{
    const auto rival = d_search->best();
    return rival && rival->slot_snr > least_rival_lead * d_lock.slot_snr() &&
           (rival->mirrored || std::abs(rival->cfo - d_lock.cfo()) > 0.5 / pilot_period);
}

void synchroniser::track(syndrome& out)
{
    const int offset = d_lock.slot_offset();
    const lock_evidence evidence = d_lock.track(out);
    if (evidence != lock_evidence::spoilt)
        d_spurs.note_frame(out);
    const bool confirming = d_status.state == lock_state::confirming;
    if (confirming && evidence == lock_evidence::silent)
        out.dropped = fault::no_lock;
    const bool doubtful = d_lock.may_be_alias() && d_frames_locked < search_round_frames;
    d_frames_locked = std::min(d_frames_locked + 1, search_round_frames);
    if (confirming || doubtful) // so that a false lock wastes no evidence
        d_search->catch_up(d_history);
    d_status = next_status(d_status, evidence, d_lock.level());
    if (doubtful && !searching() && outdone()) {
        d_status = {};
        return;
    }
    if (!searching())
        return;
    d_spurs.hurry();
    d_deadline += d_lock.finds_frames() ? 0 : d_lock.slot_offset() - offset;
    d_was_strong = d_lock.level().strong;
    if (const auto cfo = d_lock.true_cfo())
        d_search->suggest(*cfo);
    if (!confirming || signal_changed(evidence, d_lock.level()))
        restart_search(d_lock.first_sample());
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
        restart_search(now);
    if (const int offset = d_lock.slot_offset(); ++d_frames_unsettled == settling_frames) {
        d_lock.doubt_slot_offset();
        d_deadline += d_lock.finds_frames() ? 0 : d_lock.slot_offset() - offset;
        if (d_lock.slot_offset() != offset)
            restart_search(first);
        d_frames_unsettled = 0;
    }
    d_search->catch_up(d_history);
    d_spurs.hurry();
    const auto coarse = d_search->best();
    const bool mirrored = coarse && coarse->mirrored;
    d_mirrored_frames = mirrored ? search_round_frames : std::max(0, d_mirrored_frames - 1);
    if (coarse && !mirrored && (coarse->strong || !d_mirrored_frames)) {
        const int offset = d_lock.slot_offset();
        d_frames_locked = 0;
        lock_evidence evidence = d_lock.attempt(*coarse, d_deadline, out);
        // A strong signal that seems to come back weak has more likely come back within the frame.
        if (evidence == lock_evidence::detected && std::exchange(d_was_strong, false) &&
            !d_lock.level().strong)
            evidence = lock_evidence::foreign;
        d_status = next_status(d_status, evidence, d_lock.level());
        d_frames_unsettled *= d_lock.slot_offset() == offset;
        if (!searching() && !d_lock.convincing())
            out.dropped = fault::no_lock;
        if (!searching() || evidence == lock_evidence::spoilt)
            return;
        d_deadline += d_lock.finds_frames() ? 0 : d_lock.slot_offset() - offset;
        if (const auto cfo = d_lock.true_cfo())
            d_search->suggest(*cfo);
        if (coarse->strong || d_lock.true_cfo() ||
            d_lock.slot_offset() != offset) // old evidence of a signal that has since changed
            restart_search(now);
    }
    out.first_sample = first;
    out.dropped = cause != fault::none ? cause
                  : d_mirrored_frames  ? fault::mirrored_spectrum
                                       : fault::no_lock;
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
    cancel_spurs();
    if (!searching())
        track(out);
    if (searching())
        search(out);
    if (d_status.state == lock_state::confirming && out.dropped == fault::none &&
        !d_lock.ordinary())
        out.dropped = fault::no_lock;
    if (!searching()) {
        d_lock.advance();
        d_deadline = std::max(d_lock.end_sample(), d_history.end());
    } else {
        d_deadline += d_plan.frame_samps();
    }
}

} // namespace gr::beamdisc
