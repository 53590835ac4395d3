#include "model/syndrome.h"

#include <algorithm>
#include <string_view>

namespace gr::beamdisc {

BEAMDISC_SIMD void syndrome::project(const tone_shape& shape, cfloat* y) const
{
    for (int b = 0; b < blocks_for(pairs); b++) {
        const complex8 total =
            narrowband() ? tones()[b] : project_block(tones() + b * pilot_tones, shape);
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

size_t plan::syndrome_bytes() const { return syndrome::bytes(beam_pairs()); }

uint64_t plan_digest(const plan& plan)
{
    std::vector<cdouble> values{{plan.sample_rate_hz(), double(plan.tone_source())},
                                {double(plan.slot_samps()), double(plan.guard_samps())}};
    for (const link_end* end : {&plan.rx(), &plan.tx()}) {
        values.emplace_back(end->spacing_wavelengths, end->beams);
        values.insert(values.end(), end->element_gain.begin(), end->element_gain.end());
        values.insert(values.end(), end->weights.begin(), end->weights.end());
    }
    for (cdouble& value : values)
        value += cdouble(0, 0); // JSON writers differ on the sign of zero
    return std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(cdouble)});
}

syndrome_buffer::syndrome_buffer(const plan& plan, int tone_count)
    : d_store(plan.syndrome_bytes() / sizeof(syndrome))
{
    d_store.front() = {0, 0, fault::none, plan.beam_pairs(), tone_count, plan_digest(plan)};
}

void syndrome_buffer::assign(const syndrome& other)
{
    syndrome& own = d_store.front() = other;
    std::copy_n(other.tones(), blocks_for(other.pairs) * other.tone_count, own.tones());
}

BEAMDISC_SIMD void syndrome_buffer::assign(uint64_t frame, const cfloat* y, double noise_var)
{
    syndrome& own = d_store.front();
    f32x8 poison{};
    for (int pair = 0; pair < own.pairs; pair++)
        put(own.tones(), pair, y[pair]);
    for (int b = 0; b < blocks_for(own.pairs); b++)
        poison += own.tones()[b].re * 0 + own.tones()[b].im * 0;
    own.frame = frame;
    own.noise_var = noise_var;
    const bool finite = sum(poison) == 0 && noise_var >= 0 && std::isfinite(noise_var);
    own.dropped = finite ? fault::none : fault::not_finite;
}

} // namespace gr::beamdisc
