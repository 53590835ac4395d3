#pragma once

#include "pilot.h"
#include "simd.h"

#include <new>

namespace gr::beamdisc {

/*!
 * One frame's measurements, as they travel from correlator to decoder: this header, then each
 * beam pair's response at each pilot tone. Pairs are in [rx beam][tx beam] order, eight a block.
 */
struct alignas(64) syndrome {
    uint64_t frame = 0;
    int pairs = 0;
    double noise_var = 0; //!< per element; each tone has the same

    //! A whole number of pages, which is what GNU Radio's buffers need of a large item.
    static size_t bytes(int pairs)
    {
        constexpr size_t page = 4096;
        const size_t used = sizeof(syndrome) + sizeof(complex8) * blocks_for(pairs) * pilot_tones;
        return (used + page - 1) / page * page;
    }

    //! [block of pairs][tone]
    complex8* tones() { return reinterpret_cast<complex8*>(this + 1); }
    const complex8* tones() const { return reinterpret_cast<const complex8*>(this + 1); }

    //! y[pair] = sum over tones of conj(shape[tone]) * response
    void project(const cfloat* shape, cfloat* y) const;
    //! The value of each pair for a path with no delay.
    void narrowband(cfloat* y) const;
};

//! Storage for one syndrome outside a flowgraph.
class syndrome_buffer
{
public:
    explicit syndrome_buffer(const plan& plan) : d_store(plan.syndrome_bytes() / sizeof(syndrome))
    {
    }
    syndrome& operator*() { return d_store.front(); }

private:
    std::vector<syndrome> d_store;
};

} // namespace gr::beamdisc
