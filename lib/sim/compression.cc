#include "sim/compression.h"

#include "math/require.h"
#include "model/pilot.h"

namespace gr::beamdisc {
namespace {

//! The cubic would fold back beyond the peak that it is set for, so the gain stays as it is there.
cfloat cubed(cfloat x, float peak_power) { return x * std::min(1.0F, power(x) / peak_power); }

} // namespace

compression::compression(const plan& plan, double loss_db)
    : d_loss(float(1 - std::pow(10.0, -loss_db / 20)))
{
    require_range("compression_db", loss_db, 0, max_db);
    if (!active())
        return;
    for (const cdouble weight : plan.tx().weights)
        d_peak_weight_power = std::max(d_peak_weight_power, float(power(weight)));
    for (int beam = 0; beam < plan.tx().beams; beam++)
        for (const cfloat sample : pilot_samples(plan, beam))
            d_peak_sample_power = std::max(d_peak_sample_power, power(sample));
}

std::vector<cfloat> compression::distortion_weights(std::vector<cfloat> weights) const
{
    for (cfloat& weight : weights)
        weight = -d_loss * cubed(weight, d_peak_weight_power);
    return weights;
}

void compression::distort(cfloat* samples, int count) const
{
    for (int n = 0; n < count; n++)
        samples[n] = cubed(samples[n], d_peak_sample_power);
}

} // namespace gr::beamdisc
