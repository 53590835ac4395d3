#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>

namespace gr::beamdisc {

//! Random numbers that depend on the seed and the stream alone, whatever the standard library.
class random_draws
{
public:
    //! Streams 0 to 3 are those of random_spans.
    enum : unsigned { bursts = 4, spur_phases, gain_toggles, tx_beams, payload };

    random_draws(uint64_t seed, unsigned stream)
    {
        std::seed_seq words{uint32_t(seed), uint32_t(seed >> 32), stream};
        d_random.seed(words);
    }

    double uniform() { return (double(d_random() >> 11) + 0.5) / 9007199254740992.0; }

    //! The time to the next of some independent events. \param rate per sample; 0 means never
    int64_t wait_samps(double rate)
    {
        return int64_t(std::min(rate > 0 ? -std::log(uniform()) / rate : HUGE_VAL, 2e18));
    }

private:
    std::mt19937_64 d_random;
};

} // namespace gr::beamdisc
