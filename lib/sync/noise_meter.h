#pragma once

#include "model/syndrome.h"

namespace gr::beamdisc {

//! Gives a frame its noise: a weight for each slot, and one for each pilot tone.
class noise_meter
{
public:
    explicit noise_meter(const plan& plan);

    //! \param slot_noise each pair's variance, from what did not repeat within its slot
    void weigh(const real8* slot_noise, syndrome& frame);
    //! By what factor the last frame's noise within the pilot's band exceeded that of its slots.
    double in_band_rise() const { return d_rise; }
    //! Of the last frame, unless the source is a tone.
    const delay_profile& delays() const { return d_profile; }

private:
    void weigh_slots(const real8* slot_noise, syndrome& frame);
    void weigh_tones(syndrome& frame) const;
    void measure_floor(syndrome& frame);

    const int d_pairs;
    const double d_slot_freedom;
    const bool d_one_tone;
    const std::vector<real8> d_even_weights;
    double d_rise = 1;
    delay_profile d_profile{};
};

} // namespace gr::beamdisc
