#pragma once

#include "sync/noise_meter.h"

namespace gr::beamdisc {

//! Sums the pilot periods of each slot, and turns a frame of those sums into a syndrome.
class slot_folder
{
public:
    //! \param full_scale where the ADC clips, or 0 if it cannot
    slot_folder(const plan& plan, double full_scale);

    //! Adds periods to a pair's slot. A slot's periods come in order, and each slot whole.
    void add(int pair, const cfloat* samples, int periods);
    //! Adds to the next slot's count of clipped values, for samples that are about to be changed.
    void count_clips(const cfloat* samples, int count);
    //! Abandons the slot under way, and what has been noticed of the frame.
    void restart();

    //! For add_turned, in cycles per sample.
    void set_offsets(double cfo, cfloat dc);
    /*!
     * A whole slot from a transmitter with its own clock.
     * \param carrier_cycles the carrier's phase at the first sample
     * \param pilot_samps how far into its period the pilot is there
     */
    void add_turned(int pair, const cfloat* samples, double carrier_cycles, double pilot_samps);

    //! Fills the values, the noise and any fault of \p out, and starts the next frame.
    void finish(syndrome& out);
    //! The noise variance of each pair's value in the frame last finished.
    const float* pair_noise() const { return reinterpret_cast<const float*>(d_pair_noise.data()); }
    const noise_meter& noise() const { return d_noise; }

private:
    static constexpr int fold_blocks = 2 * pilot_period / lanes;
    template <bool Turned>
    void fold(int pair, const cfloat* samples, int periods);
    void fold_turned(int pair, const cfloat* samples);
    void transform(syndrome& out);

    const int d_pairs, d_window, d_lead;
    const uint64_t d_digest;
    const float d_clip_power;
    noise_meter d_noise;
    std::vector<real8> d_pair_noise;
    std::vector<complex8> d_matched; //!< [block of pairs][tone]
    std::vector<real8> d_folds;      //!< [pair]: the sum of the slot's periods
    std::array<real8, 2> d_energy;
    int d_periods = 0;
    int64_t d_slot_clips = 0, d_frame_clips = 0;
    bool d_slot_clipped = false;

    bool d_turned = false;
    cfloat d_dc;
    cdouble d_period_turn;
    pilot_wave d_sample_turns{};
    std::vector<complex8> d_carrier, d_ramp; //!< per pair: a phase, and one per cycle of each tone
};

} // namespace gr::beamdisc
