#pragma once

#include "acquisition.h"
#include "period_matcher.h"
#include "phase_tracker.h"
#include "slot_folder.h"

namespace gr::beamdisc {

//! Measures frames at the transmitter's timing and carrier, and keeps both up to date.
class frame_lock
{
public:
    enum class verdict {
        heard,
        faint,   //!< heard, but no more clearly than noise sometimes is
        silent,  //!< nothing above the noise, and nothing wrong either
        spoilt,  //!< by the fault in the syndrome, which says nothing of the lock
        foreign, //!< there is a signal, but not at this timing and carrier
    };

    frame_lock(const plan& plan, const sample_history& history, slot_folder& folder);

    //! Whether frames follow the transmitter's clock. If not, they follow radio time.
    bool finds_frames() const { return d_plan.free_running() && d_plan.tx().beams > 1; }

    //! Tries for a lock on the last frame that ends by \p latest_end.
    verdict attempt(const coarse_lock& coarse, int64_t latest_end, syndrome& out);
    //! Whether noise could hardly have made the frame of the last attempt.
    bool convincing() const { return d_convincing; }
    verdict track(syndrome& out);
    void advance();

    //! The current frame's slots, in radio time.
    int64_t first_sample() const { return first_slot(0) * d_plan.slot_samps(); }
    int64_t end_sample() const;
    //! Whether the signal has lately been too strong for noise to hide it.
    bool strong() const { return d_level > 3 * d_heard_threshold; }
    //! Whether it has been strong enough for a fit to find it in nearly every frame.
    bool reliable() const { return d_modelled && d_level > std::max(45.0, d_heard_threshold); }

private:
    int64_t first_slot(int tx_beam) const;
    void seed(const coarse_lock& coarse, int64_t latest_end);
    bool measure(syndrome& out);
    void weigh(const syndrome& frame);
    double refine_timing(const syndrome& frame, const cfloat* model, const timing_belief& prior);
    void refine_carrier(double noise_var, int periods);
    bool partly_silent(double noise_var);
    bool in_doubt(double noise_var);
    verdict conclude(syndrome& out, const timing_belief& prior);

    plan d_plan;
    const sample_history& d_history;
    slot_folder& d_folder;
    period_matcher d_matcher;
    std::unique_ptr<phase_tracker> d_phases; //!< none if phases are not to be trusted
    const bool d_modelled;                   //!< enough slots to tell a phase ramp from a path
    const double d_heard_threshold;
    std::vector<real8> d_weights;
    tone_shape d_shape, d_slope_shape;
    double d_slope_power = 0;

    timing_belief d_timing;
    carrier_belief d_carrier;
    double d_level = 0, d_all_level = 0; //!< both signals below, averaged over frames heard
    int d_doubts = 0, d_until_search = 0;
    bool d_convincing = false;

    // Of the frame last measured.
    std::vector<int64_t> d_windows;
    std::vector<double> d_times;
    std::vector<int> d_order;
    std::vector<cfloat> d_y, d_slope;
    cfloat d_dc;
    double d_used_cfo = 0;
    double d_signal = 0, d_all_signal = 0; //!< energy over the noise: at our delay, and at any
};

} // namespace gr::beamdisc
