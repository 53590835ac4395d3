#pragma once

#include "model/syndrome.h"

#include <deque>

namespace gr::beamdisc {

//! The latest samples by radio time, and which stretches of them cannot be trusted.
class sample_history
{
public:
    //! Keeps at least \p depth samples. Up to \p reach may be read in one piece.
    sample_history(int64_t depth, int reach);

    //! Forgets everything; the next sample is at \p time.
    void restart(int64_t time);
    void append(const cfloat* samples, int64_t count);
    //! Replaces samples that it holds.
    void rewrite(int64_t time, const cfloat* samples, int64_t count);
    //! Passes over samples that were lost.
    void skip(int64_t count);
    void mark(int64_t first, int64_t end, fault why);

    int64_t begin() const { return std::max(d_first, d_end - d_depth); }
    int64_t end() const { return d_end; }
    const cfloat* at(int64_t time) const { return &d_ring[floor_mod(time, d_depth)]; }
    fault fault_in(int64_t first, int64_t end) const;
    //! The mean of a stretch, which is the receiver's DC offset since the pilot has none.
    cfloat mean(int64_t first, int64_t end) const;

private:
    struct span {
        int64_t first, end;
        fault why;
    };
    const int64_t d_depth, d_reach;
    std::vector<cfloat> d_ring; //!< its start is repeated past its end
    std::deque<span> d_faults;
    int64_t d_first = 0, d_end = 0;
};

} // namespace gr::beamdisc
