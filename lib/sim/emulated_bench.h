#pragma once

#include "model/pilot.h"
#include "sim/emulated_radio.h"
#include "sim/front_end.h"

namespace gr::beamdisc {

//! One end of the bench. Without a radio, it follows the plan perfectly.
struct bench_end {
    std::shared_ptr<emulated_radio> radio;
    double delay_s = 0;  //!< from a command to the samples that it changes
    bool bursts = false; //!< the pilot comes through transmit(), and is not simply always on
};

//! The simulated link, with its weights set by emulated boards and its pilot by a transmitter's
//! bursts.
class emulated_bench
{
public:
    emulated_bench(const plan& plan, const channel& steps, const sim_options& options, bench_end rx,
                   bench_end tx);

    //! Part of a burst, at this time of the transmitter's.
    void transmit(int64_t sample, const cfloat* samples, size_t count);
    //! Writes the next block, or returns false if a driver has kept it waiting.
    bool render(cfloat* out);
    front_end& link() { return d_link; }
    //! The transmitter's time in samples, after a short wait for it to pass \p beyond.
    int64_t await_tx_position(int64_t beyond);

private:
    bool drive(role which, int64_t until);
    bool feed_transmitter();

    plan d_plan;
    front_end d_link;
    bench_end d_ends[2];
    bool d_bursts;
    std::vector<cfloat> d_ideal[2];
    std::vector<pilot_wave> d_pilots;
    std::atomic<int64_t> d_time[2] = {{0}, {0}};

    std::mutex d_mutex;
    std::condition_variable d_arrived;
    std::deque<std::pair<int64_t, std::vector<cfloat>>> d_pending;
    int64_t d_received_until = 0;
};

} // namespace gr::beamdisc
