#pragma once

#include "sim/beam_faults.h"
#include "sim/clock_crossing.h"
#include "sim/compression.h"
#include "sim/foreign_signal.h"
#include "sim/gain_steps.h"
#include "sim/interference.h"
#include "sim/oscillator.h"
#include "sim/propagation.h"
#include "sim/stream_delay.h"

#include <deque>

namespace gr::beamdisc {

//! The simulated link from the transmit RF chain to the receive one, a fixed block at a time.
class front_end
{
public:
    static constexpr int block_samps = oscillator::block_samps;

    front_end(const plan& plan, const channel& steps, const sim_options& options);

    //! From this sample of that end's clock on, each element is multiplied by its weight. Call in
    //! time order, and for the transmitter before pushing that sample.
    void switch_weights(role which, int64_t sample, std::vector<cfloat> weights);
    void push_tx(const cfloat* samples, size_t count);

    //! The first sample of the next block.
    int64_t position() const { return d_position; }
    //! Roughly how many more transmit samples the next block needs; it needs none if not positive.
    int64_t tx_wanted() const { return next_end() + delay_reach - tx_end(); }
    //! The next block needs the receive switches before this sample.
    int64_t rx_horizon() const { return next_end() + d_beam_faults.early_samps(); }
    //! Writes the next block. All switches that affect it must have been given.
    void render(cfloat* out);

    //! How many samples a receiver needs to account for this many frames.
    int64_t samps_for(int64_t frames) const;
    propagation& medium() { return d_medium; }
    double full_scale() const;

private:
    struct setting {
        int64_t sample;
        std::vector<cfloat> weights;
        Eigen::VectorXcf response = {}, distortion_response = {};
        bool stale = true;
    };
    int64_t next_end() const { return d_position + block_samps + d_delay.lead_samps(); }
    int64_t tx_end() const { return d_tx_first + int64_t(d_tx.size()); }
    bool has_own_frames() const { return d_crossing && d_plan.tx().beams > 1; }
    const Eigen::VectorXcf& response(role which, setting& s);
    void unsettle(cfloat* samples, int64_t first, int64_t end, int64_t switched) const;
    void add_signal(int64_t first, int64_t end, setting& rx, cfloat* out);
    int64_t enter_stretch(int64_t first);
    float noise_power(const std::vector<cfloat>& weights) const;
    void render_combiner(cfloat* out, float dc_offset);

    plan d_plan;
    sim_options d_options;
    propagation d_medium;
    oscillator d_oscillator;
    beam_faults d_beam_faults;
    compression d_compression;
    interference d_interference;
    gain_steps d_gain_steps;
    stream_delay d_delay;
    double d_interferer_power;
    std::optional<foreign_signal> d_foreign;
    std::optional<clock_crossing> d_crossing;
    std::deque<setting> d_settings[2];
    std::deque<setting> d_uncrossed; //!< transmit switches, still in the transmitter's time
    std::vector<cfloat> d_tx, d_masked, d_signal;
    int64_t d_tx_first, d_position = 0;
    int64_t d_written = 0; //!< falls behind d_position if the stream comes early
};

} // namespace gr::beamdisc
