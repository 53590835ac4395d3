#pragma once

#include "model/pilot.h"
#include "model/weight_codes.h"
#include "sim/front_end.h"

#include <gtest/gtest.h>

#include <random>
#include <sstream>

namespace gr::beamdisc {

struct plan_size {
    int rx_elements, rx_beams, tx_elements, tx_beams, paths;
};

//! A plan of random-phase beams.
inline plan random_plan(plan_size size, const std::string& more_timing = "", unsigned seed = 1)
{
    std::mt19937 random(seed);
    std::ostringstream text;
    const auto write_end = [&](int elements, int beams) {
        text << R"({"weights": [)";
        for (int b = 0; b < beams; b++) {
            text << (b ? ",[" : "[");
            for (int k = 0; k < elements; k++) {
                const cdouble w = phasor(double(random() % 1024) / 1024) / std::sqrt(elements);
                text << (k ? ",[" : "[") << w.real() << "," << w.imag() << "]";
            }
            text << "]";
        }
        text << "]}";
    };
    text << R"({"version": 1, "paths": )" << size.paths
         << R"(, "timing": {"sample_rate_hz": 2e7, "slot_samps": 256, "guard_samps": 32)"
         << more_timing << R"(}, "rx": )";
    write_end(size.rx_elements, size.rx_beams);
    text << R"(, "tx": )";
    write_end(size.tx_elements, size.tx_beams);
    text << "}";
    return plan::from_json(text.str());
}

//! The simulated link, fed with what the sequencers and drivers would send.
class simulated_link
{
public:
    simulated_link(const plan& plan, const channel& steps, const sim_options& options)
        : link(plan, steps, options), d_plan(plan), d_codes{quantise_weights(plan.rx(), role::rx),
                                                            quantise_weights(plan.tx(), role::tx)}
    {
    }

    void render(cfloat* out)
    {
        while (link.tx_wanted() > 0) {
            const pilot_wave pilot =
                pilot_samples(d_plan, d_plan.beam_in_slot(role::tx, d_slot[int(role::tx)]));
            announce(role::tx);
            for (int n = 0; n < d_plan.slot_samps(); n += pilot_period)
                link.push_tx(pilot.data(), pilot_period);
        }
        while (d_slot[int(role::rx)] * d_plan.slot_samps() <
               link.position() + front_end::block_samps)
            announce(role::rx);
        link.render(out);
    }

    std::vector<cfloat> frames(int count)
    {
        std::vector<cfloat> samples(count * d_plan.frame_samps());
        for (size_t n = 0; n < samples.size(); n += front_end::block_samps)
            render(&samples[n]);
        return samples;
    }

    front_end link;

private:
    void announce(role which)
    {
        const int64_t slot = d_slot[int(which)]++;
        const int n = d_plan.end(which).elements, beam = d_plan.beam_in_slot(which, slot);
        const cdouble* first = &d_codes[int(which)].applied[beam * n];
        if (slot == 0 || beam != d_plan.beam_in_slot(which, slot - 1))
            link.switch_weights(which, slot * d_plan.slot_samps(), {first, first + n});
    }

    plan d_plan;
    weight_codes d_codes[2];
    int64_t d_slot[2] = {};
};

} // namespace gr::beamdisc
