#include "syndrome.h"

#include <algorithm>

namespace gr::beamdisc {

BEAMDISC_SIMD void syndrome::project(const cfloat* shape, cfloat* y) const
{
    for (int b = 0; b < blocks_for(pairs); b++) {
        complex8 even, odd;
        for (int tone = 0; tone < pilot_tones; tone += 2) {
            add_scaled(even, std::conj(shape[tone]), tones()[b * pilot_tones + tone]);
            add_scaled(odd, std::conj(shape[tone + 1]), tones()[b * pilot_tones + tone + 1]);
        }
        const complex8 total = even + odd;
        for (int k = 0; k < std::min(lanes, pairs - b * lanes); k++)
            y[b * lanes + k] = get(&total, k);
    }
}

void syndrome::narrowband(cfloat* y) const
{
    std::array<cfloat, pilot_tones> flat;
    flat.fill(1 / std::sqrt(float(pilot_tones)));
    project(flat.data(), y);
}

} // namespace gr::beamdisc
