#pragma once

#include "math/cholesky.h"
#include "model/pilot.h"

namespace gr::beamdisc {

/*!
 * Fits steady tones of known frequencies to a short piece of samples, and takes them out.
 *
 * Every piece has amplitudes of its own, so the tones may wander, or follow the receive beams.
 */
class line_fit
{
public:
    static constexpr int max_lines = 6;
    //! Longer pieces would need the frequencies more exactly than a drifting spur holds them.
    static constexpr int max_piece_samps = 512;
    using amplitudes = std::array<cdouble, max_lines>;

    line_fit();

    int count() const { return int(d_frequencies.size()); }
    //! In cycles per sample.
    double frequency(int line) const { return d_frequencies[line]; }
    void add(double frequency);
    void retune(int line, double frequency);
    void remove(int line);
    void clear() { d_frequencies.clear(); }

    //! Returns the amplitudes at the piece's first sample.
    amplitudes cancel(cfloat* samples, int count);
    //! The correlation of a residual with a line's wave times the time from the piece's middle.
    cfloat moment(int line, const cfloat* residual, int count) const;

private:
    const cfloat* wave(int line) const { return &d_waves[line * max_piece_samps]; }

    std::vector<double> d_frequencies;
    std::vector<cfloat> d_waves;
    struct system {
        int samps = 0;
        small_cholesky<cdouble, max_lines> gram;
    };
    std::array<system, 2> d_systems; //!< for the last two lengths of piece
};

//! Calls visit(first, count, in_guard) for pieces that cover [first, end) and span no beam switch.
//! Times count from the start of a slot.
template <class Visit>
void for_each_piece(const plan& plan, int64_t first, int64_t end, const Visit& visit)
{
    const int slot = plan.slot_samps(), lead = lead_samps(plan);
    while (first < end) {
        const auto in_slot = int(floor_mod(first, slot));
        const bool in_guard = in_slot < lead;
        const int64_t left = std::min<int64_t>(end - first, (in_guard ? lead : slot) - in_slot);
        const auto count = int(left / -floor_div(-left, line_fit::max_piece_samps));
        visit(first, count, in_guard);
        first += count;
    }
}

} // namespace gr::beamdisc
