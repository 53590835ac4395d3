#pragma once

#include "math/simd.h"
#include "model/fault.h"
#include "model/pilot.h"

namespace gr::beamdisc {

/*!
 * One frame's measurements, as they travel from correlator to decoder: this header, then each
 * beam pair's response at each pilot tone. Pairs are in [rx beam][tx beam] order, eight a block.
 * A narrowband frame, as `decode` takes, has a single tone.
 */
struct alignas(64) syndrome {
    uint64_t frame = 0;
    int64_t first_sample = 0; //!< in radio time
    fault dropped = fault::none;
    int pairs = 0, tone_count = pilot_tones;
    uint64_t plan_digest = 0; //!< of the plan that it was measured with
    double noise_var = 0;     //!< per element; each tone has the same
    double cfo_hz = 0;        //!< already removed

    //! A whole number of pages, which is what GNU Radio's buffers need of a large item.
    static size_t bytes(int pairs)
    {
        constexpr size_t page = 4096;
        const size_t used = sizeof(syndrome) + sizeof(complex8) * blocks_for(pairs) * pilot_tones;
        return (used + page - 1) / page * page;
    }

    bool narrowband() const { return tone_count == 1; }
    //! [block of pairs][tone]
    complex8* tones() { return reinterpret_cast<complex8*>(this + 1); }
    const complex8* tones() const { return reinterpret_cast<const complex8*>(this + 1); }

    //! y[pair] = sum over tones of conj(shape[tone]) * response
    void project(const tone_shape& shape, cfloat* y) const;
};

//! One block of syndrome::project.
BEAMDISC_INLINE complex8 project_block(const complex8* tones, const tone_shape& shape)
{
    complex8 even, odd;
    for (int tone = 0; tone < pilot_tones; tone += 2) {
        add_scaled(even, std::conj(shape[tone]), tones[tone]);
        add_scaled(odd, std::conj(shape[tone + 1]), tones[tone + 1]);
    }
    return even + odd;
}

//! One over each pair's share of the noise per element, and 0 in the unused lanes.
std::vector<real8> pair_weights(const plan& plan);

//! A hash of all that a correlator and a decoder must agree on: arrays, beams, pilot and timing.
uint64_t plan_digest(const plan& plan);

//! Storage for one syndrome outside a flowgraph.
class syndrome_buffer
{
public:
    explicit syndrome_buffer(const plan& plan, int tone_count = pilot_tones);
    syndrome& operator*() { return d_store.front(); }
    const syndrome& operator*() const { return d_store.front(); }

    void assign(const syndrome& other);
    //! Fills a narrowband frame, and marks it if it is not all finite.
    void assign(uint64_t frame, const cfloat* y, double noise_var);

private:
    std::vector<syndrome> d_store;
};

} // namespace gr::beamdisc
