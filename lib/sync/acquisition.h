#pragma once

#include "sync/sample_history.h"

#include <optional>

namespace gr::beamdisc {

//! A first idea of the transmitter's clocks.
struct coarse_lock {
    int64_t frame_start; //!< of any frame, to within a few slots
    int64_t time;        //!< when delay_samps holds
    double delay_samps;  //!< of the pilot, modulo its period
    double drift, drift_std;
    double cfo, cfo_std; //!< cycles per sample
    double slot_snr;
    bool strong;
};

/*!
 * Searches every frame timing, pilot delay, clock drift and carrier offset at once.
 *
 * Nothing is known of the beams' phases yet, so it adds up the power of short cells of samples
 * after matching each to every beam's pilot. A weak signal simply takes more frames to stand out.
 */
class acquisition
{
public:
    static constexpr int cell_samps = 256;
    static constexpr double cfo_step = 0.0014; //!< 16 of these span over 1% either way

    explicit acquisition(const plan& plan);

    //! Forgets all evidence, and goes on from this time.
    void restart(int64_t time);
    //! Takes in the history up to its end.
    void catch_up(const sample_history& history);
    std::optional<coarse_lock> best();

private:
    static constexpr int cfo_blocks = 2;
    void add_cell(const cfloat* samples);
    void close_segment();
    void close_chunk();
    std::optional<coarse_lock> judge() const;
    float score(int drift, int offset, int delay, int cfo) const;

    plan d_plan;
    const int d_cell, d_pilots, d_offsets, d_delays, d_drifts;
    const int64_t d_hold_samps;
    std::vector<complex8> d_turns;     //!< [block of offsets][sample]
    std::vector<tone_shape> d_matched; //!< [pilot][whole and half-sample delay]
    // Sums of power, each ending in [delay][block of carrier offsets].
    std::vector<real8> d_segment; //!< [pilot]: over a fraction of one beam's time
    std::vector<real8> d_chunk;   //!< [frame offset]: over a time too short for drift to matter
    std::vector<real8> d_total;   //!< [drift][frame offset]
    int64_t d_origin = 0, d_segment_start = 0, d_chunk_start = 0, d_now = 0;
    int d_cells = 0, d_chunks = 0;
    size_t d_best_index = 0;
    double d_mean = 0;
    std::optional<coarse_lock> d_earlier; //!< from before the last restart on running out of time
};

} // namespace gr::beamdisc
