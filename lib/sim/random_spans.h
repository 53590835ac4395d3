#pragma once

#include <cmath>
#include <cstdint>
#include <random>

namespace gr::beamdisc {

//! Stretches of time that come at random, for faults. They depend on the seed alone.
class random_spans
{
public:
    //! \param rate per sample; 0 means never
    random_spans(uint64_t seed, unsigned stream, double rate, int64_t longest)
        : d_rate(rate), d_longest(longest)
    {
        std::seed_seq words{uint32_t(seed), uint32_t(seed >> 32), stream};
        d_random.seed(words);
        next();
    }

    //! Moves to the first span that ends after \p time, and says whether it has begun by then.
    bool covers(int64_t time)
    {
        while (d_end <= time)
            next();
        return d_first <= time;
    }
    int64_t first() const { return d_first; }
    int64_t end() const { return d_end; }
    double uniform() { return (double(d_random() >> 11) + 0.5) / 9007199254740992.0; }

private:
    void next()
    {
        const double wait = d_rate > 0 ? -std::log(uniform()) / d_rate : HUGE_VAL;
        d_first = d_end + 1 + int64_t(std::min(wait, 2e18));
        // As many short ones as long ones.
        d_end = d_first + int64_t(std::pow(double(d_longest), uniform()));
    }

    double d_rate;
    int64_t d_longest, d_first = 0, d_end = 0;
    std::mt19937_64 d_random;
};

} // namespace gr::beamdisc
