#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::beamdisc {

//! One term of Q = sum of gain * a_rx(aoa) a_tx(aod)^T.
struct ray {
    double aoa_deg = 0;
    double aod_deg = 0;
    std::complex<double> gain = 1;
    double delay_s = 0;
};

//! The rays of each time step. Frame k uses step k, and the steps repeat when they run out.
using channel = std::vector<std::vector<ray>>;

struct sim_options {
    double snr_db = 30;  //!< of one slot, with both arrays steered at each step's best pair
    uint64_t frames = 0; //!< 0: never ends
    uint64_t seed = 0;
    int settle_samps = 8; //!< samples spoilt by each beam switch
    //! Standard deviations of element errors that the plan does not know of.
    double gain_error_db = 0, phase_error_deg = 0;

    double cfo_hz = 0;
    double linewidth_hz = 0;   //!< of both oscillators together
    bool random_phase = false; //!< a new carrier phase with every receive beam
    double doppler_hz = 0;     //!< a ray is shifted by this times the sine of its arrival angle
    double dc_offset = 0;      //!< added to both I and Q, in the units of the output
    double clock_ppm = 0;      //!< how much faster the transmitter's clock runs, if free-running

    //! Faults, as the mean number in a frame's time.
    double overflow_rate = 0; //!< of up to three frames
    double late_rate = 0;     //!< a receive beam command misses its slot
    double nan_rate = 0;
    double restart_rate = 0; //!< a free-running transmitter falls silent, and returns out of step
};

} // namespace gr::beamdisc
