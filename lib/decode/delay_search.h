#pragma once

#include "estimators/peak_search.h"
#include "model/syndrome.h"

namespace gr::beamdisc {

/*!
 * Finds the few delays at which a frame holds anything, and gives a snapshot at each.
 *
 * Decoding all 32 delays would cost time and sensitivity. So it takes the delays where paths were
 * lately, then those with plainly too much energy, and probes the likeliest of the rest for a path.
 */
class delay_search
{
public:
    static constexpr int max_delays = 6;

    //! The share of a false-alarm rate that goes on delays where no path was known.
    static double false_alarm_spent(double false_alarm) { return std::min(false_alarm, 0.01) / 4; }

    //! \param frames how many are decoded together
    delay_search(const plan& plan, double false_alarm, int frames, int delays);

    //! Turns \p input, which has a snapshot a frame, into one with snapshots as [delay][frame]. Its
    //! noise is that within the pilot's band, which filters and interference raise against the
    //! whole.
    snapshot_set search(const syndrome* const* frames, const snapshot_set& input);
    double main_delay() const { return d_delays[0]; }

    //! Tells where the paths of the last frame turned out to be, strongest first.
    void remember(const double* delays, int count);

private:
    struct memory {
        double delay;
        int age;
    };
    void begin(const syndrome* const* frames);
    bool take(double delay, double least_apart);
    double energy_at(double delay) const;
    double refine(double delay) const;
    void profile();
    void project(const tone_shape& shape, cfloat* snapshots, bool remove);
    bool probe(int tap);
    bool shape_apart(double delay, double least, tone_shape& shape) const;

    plan d_plan;
    const int d_pairs, d_blocks, d_limit;
    link_response d_link;
    measurement d_data;
    peak_search d_search;
    std::vector<real8> d_weights; //!< [frame][block]
    snapshot_set d_input;
    std::vector<std::array<double, 2>> d_thresholds; //!< [frames - 1]: for energy, and for a probe
    std::vector<complex8> d_rest; //!< [frame][block][tone], less the snapshots taken
    std::vector<cfloat> d_snapshots, d_probe;
    std::vector<memory> d_memory;
    std::array<tone_shape, max_delays> d_basis;
    std::array<double, max_delays> d_delays{};
    std::array<float, pilot_period> d_profile{}, d_lasting{}; //!< by whole delay
    int d_frames = 0, d_taken = 0;
    double d_noise_var = 0, d_taken_energy = 0;
    bool d_first = true;
};

} // namespace gr::beamdisc
