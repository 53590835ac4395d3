#pragma once

#include "sync/signal_search.h"

namespace gr::beamdisc {

//! A line whose amplitude is this alike from slot to slot does not follow the beams.
constexpr double steady_coherence = 0.9;

//! Whether a tone from most directions changes from beam to beam by more than a steady turn.
bool beams_modulate_a_tone(const plan& plan);

/*!
 * Finds a signal generator's tone, from the spectrum of each whole slot.
 *
 * A spur has the same amplitude in every slot, and the tone has not. So each frequency is scored by
 * the energy that a steady turn from slot to slot does not explain.
 */
class tone_search : public signal_search
{
public:
    explicit tone_search(const plan& plan);
    ~tone_search() override;

    void restart(int64_t time, int slot_offset) override;
    void catch_up(const sample_history& history) override;
    std::optional<coarse_lock> best() override;

private:
    struct transform;
    void add_slot(const cfloat* window);

    plan d_plan;
    const int d_size, d_first_bin;
    const bool d_modulated;
    std::unique_ptr<transform> d_transform;
    std::vector<cfloat> d_last,
        d_lagged; //!< by bin: the last slot, and the sum of products with it
    std::vector<float> d_energy, d_scores;
    double d_floor = 0, d_last_floor = 0, d_floors = 0; //!< noise in a bin: usual, last, and summed
    int d_pairs = 0;
    int64_t d_now = 0;
    int d_slot_offset = 0;
};

} // namespace gr::beamdisc
