#pragma once

#include "model/beam_response.h"

namespace gr::beamdisc {

//! A snapshot is one syndrome of the same paths with gains of its own: another frame, or another
//! delay.
constexpr int max_snapshots = 64;

//! The responses of both ends.
struct link_response {
    link_response(const plan& plan, bool whiten)
        : rx(plan.rx(), role::rx, whiten), tx(plan.tx(), role::tx, whiten)
    {
    }
    int pairs() const { return rx.beams() * tx.beams(); }
    //! How many blocks one snapshot takes, as [tx beam][block of rx beams].
    int snapshot_blocks() const { return tx.beams() * rx.blocks(); }
    //! How many angles a path has.
    int dimensions() const { return rx.resolves() + tx.resolves(); }

    beam_response rx, tx;
};

//! Syndromes on the scale of a link_response, and normalised so that floats are always enough.
class measurement
{
public:
    measurement(const plan& plan, const link_response& link, int snapshots);

    //! \param y [snapshot][rx beam][tx beam]
    void load(const cfloat* y, int snapshots, double noise_var);

    const complex8* values() const { return d_values.data(); }
    int snapshots() const { return d_snapshots; }
    //! 1, or 0 for silence.
    double total_energy() const { return d_energy; }
    //! Of each value. It has a floor, so that rounding errors never pass for paths.
    double noise_var() const { return d_noise_var; }
    //! Turns a fitted gain back into the units of y.
    double gain_unit() const { return d_gain_unit; }

private:
    const link_response& d_link;
    std::vector<complex8> d_values;
    std::vector<float> d_row_scale;
    int d_snapshots = 1;
    double d_unit_noise = 0, d_energy = 0, d_noise_var = 0, d_gain_unit = 1;
};

} // namespace gr::beamdisc
