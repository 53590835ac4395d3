#pragma once

#include "sync/sample_history.h"
#include "sync/slot_folder.h"
#include "sync/timing_loop.h"

namespace gr::beamdisc {

//! One frame as the loops see it. The vectors are by pair.
struct frame_reading {
    std::vector<int64_t> windows; //!< the radio time at which each is correlated
    std::vector<double> times;    //!< its middle, in samples from the frame's start
    std::vector<int> order;       //!< the pairs, by time
    std::vector<cfloat> y;        //!< at the delay that the timing loop follows
    std::vector<real8> weights;   //!< as syndrome::weights()
    bool uneven = false;
    cfloat dc;
    double removed_cfo = 0, noise_var = 0;
    int peak_delay_samps = 0; //!< the whole delay with most energy
    double peak_signal = 0;   //!< and that energy, as `signal`
    double gathered_signal =
        0; //!< of all the delays that stand out, as paths do and wrong pilots do not
    double in_band_rise = 1; //!< as noise_meter's
    //! Energy above the noise, in noise variances: at that delay, and at all of them.
    double signal = 0, all_signal = 0;

    int pairs() const { return int(y.size()); }
    double weight(int pair) const { return lane(weights.data(), pair); }
};

//! Measures a frame from the stored samples, at a given timing and carrier. It estimates neither.
class frame_meter
{
public:
    frame_meter(const plan& plan, const sample_history& history, slot_folder& folder);

    //! Whether frames follow the transmitter's clock. If not, they follow radio time.
    bool finds_frames() const { return d_plan.free_running() && d_plan.tx().beams > 1; }
    //! The frame's slots, in radio time.
    int64_t first_sample(const timing_loop& timing) const;
    int64_t end_sample(const timing_loop& timing) const;

    //! How many samples after their radio time the slots begin.
    void set_slot_offset(int samps) { d_slot_offset = samps; }

    //! Returns false if \p out is marked with a fault.
    bool measure(const timing_loop& timing, double cfo, syndrome& out);
    const frame_reading& reading() const { return d_reading; }

private:
    int64_t first_slot(const timing_loop& timing, int tx_beam) const;
    void add_up_energy(const syndrome& frame);

    plan d_plan;
    const sample_history& d_history;
    slot_folder& d_folder;
    const tone_shape d_shape;
    frame_reading d_reading;
    int d_slot_offset = 0;
};

} // namespace gr::beamdisc
