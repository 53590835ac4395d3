#pragma once

#include <gnuradio/beamdisc/plan.h>
#include <gnuradio/beamdisc/result.h>

namespace gr::beamdisc {

struct decoder_options {
    std::string method = "continuous";
    double false_alarm = 1e-3; //!< share of noise-only frames that report a path
};

//! Decodes syndromes without a flowgraph. Use one object per thread.
class decoder
{
public:
    explicit decoder(const plan& plan, const decoder_options& options = {});
    ~decoder();

    //! \param y one frame, [rx beam][tx beam]
    //! \param noise_var per element, so y[i][j] has noise_var * |w_i|^2
    //! \return valid until the next call. Frames are numbered from 0.
    const result& decode(const std::complex<float>* y, double noise_var);

private:
    struct state;
    std::unique_ptr<state> d;
};

} // namespace gr::beamdisc
