#pragma once

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace gr::beamdisc {

//! Rounds subnormal results to zero while it lives. The exact nulls of plain beams leave rounding
//! errors whose products are subnormal, and those slow some x86 processors down fourfold.
class flush_subnormals
{
#ifdef __SSE__
public:
    flush_subnormals() : d_before(_MM_GET_FLUSH_ZERO_MODE())
    {
        _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
    }
    ~flush_subnormals() { _MM_SET_FLUSH_ZERO_MODE(d_before); }
    flush_subnormals(const flush_subnormals&) = delete;
    flush_subnormals& operator=(const flush_subnormals&) = delete;

private:
    unsigned d_before;
#endif
};

} // namespace gr::beamdisc
