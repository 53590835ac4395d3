#pragma once

#include "sync/signal_search.h"

namespace gr::beamdisc {

/*!
 * Searches every frame timing, pilot delay, clock drift and carrier offset of one band at once.
 *
 * Nothing is known of the beams' phases yet, so it adds up the power of short cells of samples
 * after matching each to every beam's pilot. A weak signal simply takes more frames to stand out.
 */
class acquisition
{
public:
    static constexpr int cell_samps = 256;
    static constexpr double cfo_step = 0.0014; //!< 16 of these span over 1% either way

    static constexpr double band_width = 16 * cfo_step;

    //! \param horizon_samps for how long evidence may add up
    acquisition(const plan& plan, int64_t horizon_samps, double false_candidates);

    //! Call restart() after it.
    void tune(double centre_cfo, bool mirrored);
    // As signal_search.
    void restart(int64_t time, int slot_offset);
    void catch_up(const sample_history& history);
    std::optional<coarse_lock> best();

private:
    static constexpr int cfo_blocks = 2;
    void add_cell(const cfloat* samples);
    void close_segment();
    void close_part();
    void close_chunk();
    double drift_of(int index) const;
    std::optional<coarse_lock> judge() const;
    float score(int drift, int offset, int delay, int cfo) const;

    plan d_plan;
    const int64_t d_horizon_samps;
    const double d_false_candidates, d_drift_step;
    const int d_cell, d_pilots, d_offsets, d_delays, d_drifts;
    const int64_t d_hold_samps;
    std::vector<complex8> d_turns;     //!< [block of offsets][sample]
    std::vector<tone_shape> d_matched; //!< [pilot][whole and half-sample delay]
    // Sums of power, each ending in [delay][block of carrier offsets].
    std::vector<real8> d_segment; //!< [pilot]: over a fraction of one beam's time
    std::vector<real8> d_part;    //!< [frame offset]: over a time too short for drift to matter
    std::vector<real8> d_chunk;   //!< [rough drift][frame offset]: too short for the rest of it to
    std::vector<real8> d_total;   //!< [drift][frame offset]
    int64_t d_origin = 0, d_segment_start = 0, d_part_start = 0, d_chunk_start = 0, d_now = 0;
    double d_centre_cfo = 0;
    bool d_mirrored = false;
    int d_slot_offset = 0, d_chunks = 0;
    size_t d_best_index = 0;
    std::array<real8, cfo_blocks> d_means{}; //!< of d_total, for each carrier offset
    double d_quiet_energy = HUGE_VAL, d_weight_sum = 0, d_weight_squares = 0; //!< of cells
    std::vector<double> d_beam_power;
    std::optional<coarse_lock> d_earlier; //!< from before the last restart on running out of time
};

} // namespace gr::beamdisc
