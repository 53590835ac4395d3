#pragma once

#include "measurement.h"

#include <algorithm>
#include <array>

namespace gr::beamdisc {

constexpr int max_paths = 16;

//! A path's direction at both ends, as positions (see beam_response.h).
struct spot {
    double rx = 0, tx = 0;
};

//! How clearly a frame's paths stand out from the noise. The first two are below the threshold.
enum class clarity : char {
    faint,
    likely,
    weak, //!< above the threshold, but noise often pushes such a frame below it
    strong,
};

//! What every decoding method arrives at, before it is put in the user's terms.
struct estimate {
    struct entry {
        spot at;
        spot std_bins;
        //! In the units of y, with phases referred to the centre elements.
        std::array<cdouble, max_looks> gain;
        double delay_samps = 0; //!< modulo the pilot's period
    };
    std::array<entry, max_paths> paths;
    int count = 0;
    int looks = 1;
    double unexplained = 0;
    bool poor_fit = false;
    clarity evidence = clarity::strong;

    bool below_threshold() const { return evidence < clarity::weak; }

    //! By the first look. There must be a path.
    const entry& strongest() const
    {
        return *std::max_element(
            paths.begin(), paths.begin() + count,
            [](const entry& a, const entry& b) { return power(a.gain[0]) < power(b.gain[0]); });
    }

    //! Starts an estimate of \p data whose paths leave \p residual of its energy over.
    void begin(const measurement& data, int paths_found, double residual, double freedom);
};

//! Whether a residual with this many complex degrees of freedom is more than noise.
inline bool exceeds_noise(double residual, double freedom, double noise_var)
{
    return residual > noise_var * (freedom + 3.1 * std::sqrt(freedom) + 3); // about 1 in 1000
}

inline void estimate::begin(const measurement& data, int paths_found, double residual,
                            double freedom)
{
    count = paths_found;
    evidence = clarity::strong;
    looks = data.looks();
    const double excess = std::max(0.0, residual - freedom * data.noise_var());
    unexplained = excess / std::max(1e-12, data.total_energy() - residual + excess);
    poor_fit = unexplained > 0.05 && exceeds_noise(residual, freedom, data.noise_var());
}

class estimator
{
public:
    virtual ~estimator() = default;
    //! \param y [look][rx beam][tx beam]
    virtual void run(const cfloat* y, int looks, double noise_var, estimate& out) = 0;
    //! What the method costs, where users should know.
    virtual std::string describe() const { return {}; }
};

} // namespace gr::beamdisc
