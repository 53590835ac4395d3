#pragma once

#include "carrier_search.h"
#include "continuous.h"
#include "syndrome.h"

namespace gr::beamdisc {

/*!
 * Makes a frame's phases consistent. The beams give each slot a phase of its own, so only a fit of
 * the paths can say what part of it is the oscillators'.
 */
class phase_tracker
{
public:
    explicit phase_tracker(const plan& plan);

    //! Starts on a frame. \p times and \p order stay valid: each pair's time in samples, and the
    //! pairs by time.
    void load(const cfloat* y, double noise_var, const double* times, const int* order);

    //! Tries each offset that \p prior allows, for the frame measured with \p used removed.
    carrier_search::find search(const carrier_belief& prior, double used);
    //! Removes a further carrier offset.
    void turn(double cfo);
    //! Fits the paths, and removes the carrier offset and phase noise that they reveal.
    void follow(carrier_belief& carrier, double used);

    const estimate& paths() const { return d_found; }
    //! What the paths predict for each pair, with the phases that the frame was measured with.
    const cfloat* model() const { return d_model.data(); }
    //! Each transmit beam's value along the strongest path's arrival, at unit noise.
    const complex8* listen_to_strongest();
    //! Removes all that has been found from the frame.
    void apply(syndrome& frame) const;

private:
    void fit();
    double follow_frequency(carrier_belief& carrier, double used);
    bool follow_phase_noise();
    void smooth_and_refit();
    double misfit() const;
    float listen(double position);
    void start_without_phase();
    void rotate(int pair, cfloat by);

    const int d_pairs;
    link_response d_link;
    measurement d_data;
    carrier_search d_search;
    continuous_estimator d_fitter;
    estimate d_found;
    std::vector<real8> d_weights;
    std::vector<cfloat> d_y, d_model;
    std::vector<complex8> d_kept, d_u, d_v, d_heard;
    std::vector<complex8> d_correction, d_smoothed;
    const double* d_times = nullptr;
    const int* d_order = nullptr;
    double d_noise_var = 0;
};

} // namespace gr::beamdisc
