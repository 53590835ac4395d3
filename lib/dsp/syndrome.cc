#include "syndrome.h"

#include <algorithm>

namespace gr::beamdisc {

BEAMDISC_SIMD void syndrome::project(const tone_shape& shape, cfloat* y) const
{
    for (int b = 0; b < blocks_for(pairs); b++) {
        const complex8 total = project_block(tones() + b * pilot_tones, shape);
        for (int k = 0; k < std::min(lanes, pairs - b * lanes); k++)
            y[b * lanes + k] = get(&total, k);
    }
}

std::vector<real8> pair_weights(const plan& plan)
{
    std::vector<real8> weights(blocks_for(plan.beam_pairs()));
    for (int i = 0; i < plan.rx().beams; i++) {
        const auto weight = float(1 / plan.rx().beam_power(i));
        for (int j = 0; j < plan.tx().beams; j++)
            lane(weights.data(), i * plan.tx().beams + j) = weight;
    }
    return weights;
}

} // namespace gr::beamdisc
