#pragma once

#include "model/estimate.h"

namespace gr::beamdisc {

//! The power that a channel of known paths delivers through one pair of pencil beams.
class pair_search
{
public:
    struct choice {
        direction at;
        double power = 0;
    };

    explicit pair_search(const plan& plan);

    //! Starts a channel whose power is summed over this many snapshots.
    void clear(int snapshots);
    //! \param gain one per snapshot, referred to the centre elements
    void add(direction at, const cdouble* gain);

    //! With unit-norm weights that are matched to each array's response at \p at.
    double power_at(direction at) const { return evaluate(at, nullptr); }
    choice best() const;
    //! The most that any one path would deliver if it were alone.
    double strongest_alone() const;
    //! What a unit path delivers when both ends point at it.
    double array_gain() const { return power(d_rx.table[0] * d_tx.table[0]); }

private:
    //! A pencil beam's response to a path some way off its axis.
    struct pattern {
        explicit pattern(const link_end& end);
        void at(double offset_bins, cdouble& value, cdouble& slope) const;
        int nodes;
        double curvature = 0;       //!< of the main lobe's log power, per square bin
        double reach;               //!< the largest position that can be steered to
        std::vector<cdouble> table; //!< [node][value, slope per node step]
    };
    double evaluate(direction at, direction* gradient) const;
    choice climb(direction start) const;

    pattern d_rx, d_tx;
    int d_snapshots = 1;
    std::vector<direction> d_directions;
    std::vector<double> d_strength;
    std::vector<cdouble> d_gains; //!< [path][snapshot]
};

} // namespace gr::beamdisc
