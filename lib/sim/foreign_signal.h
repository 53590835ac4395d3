#pragma once

#include "math/numbers.h"
#include "sim/random_draws.h"

#include <Eigen/Core>

#include <string>
#include <vector>

namespace gr::beamdisc {

//! A steady signal that is not ours, with a random payload and the pilot's unit power.
class foreign_signal
{
public:
    //! \param kind "ofdm" or "fm"
    foreign_signal(const std::string& kind, uint64_t seed);
    //! The next samples, which stay valid until the next call.
    const cfloat* next(size_t count);

private:
    void add_ofdm_symbol();
    void add_fm_sample();

    bool d_ofdm;
    random_draws d_payload;
    Eigen::MatrixXcf d_subcarriers; //!< (sample, subcarrier)
    double d_message = 0, d_phase_cycles = 0;
    std::vector<cfloat> d_samples;
    size_t d_taken = 0;
};

} // namespace gr::beamdisc
