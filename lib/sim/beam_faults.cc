#include "sim/beam_faults.h"

#include "math/require.h"
#include "model/weight_codes.h"
#include "sim/random_draws.h"

#include <utility>

namespace gr::beamdisc {

beam_faults::beam_faults(const plan& plan, const sim_options& options)
    : d_plan(plan), d_lag_samps(int64_t{options.beam_lag_slots} * plan.slot_samps())
{
    require_range("beam_lag_slots", options.beam_lag_slots, -max_lag_slots, max_lag_slots);
    random_draws phases(options.seed, random_draws::tx_beams);
    for (int beam = 0; beam < plan.tx().beams && options.other_tx_beams; beam++) {
        const double magnitude = std::sqrt(plan.tx().beam_power(beam) / plan.tx().elements);
        for (int k = 0; k < plan.tx().elements; k++)
            d_other_beams.emplace_back(magnitude * phasor(phases.uniform()));
    }
    for (const role which : {role::rx, role::tx}) {
        if (!(which == role::rx ? options.dead_rx_cable : options.dead_tx_cable))
            continue;
        const std::vector<cdouble> applied = quantise_weights(plan.end(which), which).applied;
        std::vector<cfloat>& stuck = d_stuck[int(which)];
        if (which == role::tx && options.other_tx_beams)
            stuck = d_other_beams;
        else
            stuck.assign(applied.begin(), applied.end());
        stuck.resize(plan.end(which).elements);
    }
}

bool beam_faults::apply(role which, int64_t& sample, std::vector<cfloat>& weights)
{
    const bool started = std::exchange(d_started[int(which)], true);
    if (!d_stuck[int(which)].empty()) {
        weights = d_stuck[int(which)];
        return !started;
    }
    // A late array waits on its first beam, as it would give not even noise without one.
    if (which == role::rx && (started || d_lag_samps < 0))
        sample += d_lag_samps;
    if (which == role::tx && !d_other_beams.empty()) {
        // An emulated board switches near the start of a slot, not on it.
        const int64_t slot = (sample + d_plan.slot_samps() / 2) / d_plan.slot_samps();
        std::copy_n(&d_other_beams[d_plan.beam_in_slot(which, slot) * weights.size()],
                    weights.size(), weights.begin());
    }
    return true;
}

} // namespace gr::beamdisc
