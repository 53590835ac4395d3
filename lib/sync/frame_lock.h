#pragma once

#include "sync/alias_check.h"
#include "sync/delay_discriminator.h"
#include "sync/lock_detector.h"
#include "sync/period_matcher.h"
#include "sync/signal_search.h"
#include "sync/slot_timing.h"

namespace gr::beamdisc {

//! Runs the timing and carrier loops, a frame at a time: measure, fit, judge, update.
class frame_lock
{
public:
    frame_lock(const plan& plan, const sample_history& history, slot_folder& folder);

    //! Pulls the loops in on the last frame that ends by \p latest_end.
    lock_evidence attempt(const coarse_lock& coarse, int64_t latest_end, syndrome& out);
    //! Whether noise could hardly have made the frame of the last attempt.
    bool convincing() const { return d_convincing; }
    //! Whether the last frame had nothing about it that makes false locks likelier than in noise.
    bool ordinary() const;
    lock_evidence track(syndrome& out);
    //! Moves the loops on to the next frame.
    void advance();

    bool finds_frames() const { return d_meter.finds_frames(); }
    int64_t first_sample() const { return d_meter.first_sample(d_timing); }
    int64_t end_sample() const { return d_meter.end_sample(d_timing); }
    signal_level level() const { return d_detector.level(); }
    bool may_be_alias() const { return d_detector.may_be_alias(); }
    double slot_snr() const { return reading().signal / reading().pairs(); }
    double cfo() const { return d_carrier.cfo; }
    //! Where the carrier really is, if the last frame showed the lock to be an alias.
    std::optional<double> true_cfo() const { return d_true_cfo; }
    //! Takes back an offset of the slots that no lock has borne out.
    void doubt_slot_offset();
    //! A frame that moves it ends the lock, since the loops had settled on wrong beams.
    int slot_offset() const { return d_slots.offset_samps(); }

private:
    const frame_reading& reading() const { return d_meter.reading(); }
    bool measure(syndrome& out) { return d_meter.measure(d_timing, d_carrier.cfo, out); }
    void seed(const coarse_lock& coarse, int64_t latest_end);
    bool pull_in(const coarse_lock& coarse, const timing_loop& prior, syndrome& out);
    double update_timing(const syndrome& frame, const cfloat* model, const timing_loop& prior);
    void update_carrier_within_slots(int periods);
    void check_for_cycle_slip(syndrome& out);
    bool check_for_alias(syndrome& out);
    bool is_alias(const syndrome& frame);
    bool realign_slots();
    bool follow_strongest_path();
    void follow_phase();
    lock_evidence conclude(syndrome& out, const timing_loop& prior);

    plan d_plan;
    const sample_history& d_history;
    frame_meter d_meter;
    delay_discriminator d_discriminator;
    period_matcher d_matcher;
    std::unique_ptr<phase_tracker> d_phases; //!< none if phases are not to be trusted
    const bool d_fits_paths;
    lock_detector d_detector;

    slot_timing d_slots;
    alias_check d_aliases;
    std::optional<double> d_true_cfo;
    //! With one pilot for all beams: the log likelihood of the carrier being whole tones away.
    static constexpr int alias_reach = pilot_period / 2 - 1;
    std::array<double, 2 * alias_reach + 1> d_alias_scores{};
    double d_alias_rival = 0; //!< the highest of them
    int d_alias_checks = 0;   //!< how many more frames may add to them

    timing_loop d_timing;
    carrier_loop d_carrier;
    int d_until_slip_check = 0, d_slip_interval = 0; //!< in frames
    int d_proven_offset = 0;
    bool d_convincing = false;
};

} // namespace gr::beamdisc
