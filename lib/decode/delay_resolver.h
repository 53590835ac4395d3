#pragma once

#include "math/cholesky.h"
#include "model/estimate.h"
#include "model/syndrome.h"

namespace gr::beamdisc {

//! Gives each path its delay, and splits a direction that holds several well apart in time.
class delay_resolver
{
public:
    delay_resolver(const plan& plan, int frames);

    //! \p out has a snapshot per frame, and its paths strongest first.
    void resolve(const estimate& directions, const syndrome* const* frames, int count,
                 double noise_var, estimate& out);

private:
    struct echo {
        double delay = 0, energy = 0;
        std::array<cdouble, max_snapshots> gain;
    };
    bool separate(const estimate& directions, const syndrome* const* frames);
    double coarse_delay(const tone_shape* spectra) const;
    void polish(const tone_shape* spectra, echo& e) const;
    void add_echo(tone_shape* spectra, const echo& e, float sign) const;

    plan d_plan;
    const int d_blocks;
    link_response d_link;
    std::vector<complex8> d_atoms, d_u, d_v, d_grid;
    std::vector<tone_shape> d_spectra; //!< [path][frame]
    std::vector<double> d_thresholds;
    small_cholesky<cdouble, max_paths> d_gram;
    std::array<double, max_paths> d_variances{}; //!< of each path's spectrum, in noise variances
    int d_frames = 1;
};

} // namespace gr::beamdisc
