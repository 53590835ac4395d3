#include "blocks/keys.h"
#include "model/pilot.h"

#include <gnuradio/beamdisc/beam_sequencer.h>
#include <gnuradio/io_signature.h>

namespace gr::beamdisc {
namespace {

class beam_sequencer_impl : public beam_sequencer
{
public:
    beam_sequencer_impl(const plan& plan, role which)
        : sync_block("beam_sequencer", io_signature::make(0, 0, 0),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_plan(plan), d_role(which), d_periods(plan.end(which).beams * run_samps)
    {
        set_min_output_buffer(0, stream_buffer_samps);
        for (int beam = 0; beam < plan.tx().beams && which == role::tx; beam++) {
            const pilot_wave pilot = pilot_samples(plan, beam);
            for (int n = 0; n < run_samps; n++)
                d_periods[beam * run_samps + n] = pilot[n % pilot_period];
        }
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<gr_complex*>(outputs[0]);
        const auto first = int64_t(nitems_written(0));
        for (int64_t n = first; n < first + count;) {
            const int64_t slot = n / d_plan.slot_samps(),
                          slot_end = (slot + 1) * d_plan.slot_samps();
            const int beam = d_plan.beam_in_slot(d_role, slot);
            if (n % d_plan.slot_samps() == 0 &&
                (slot == 0 || beam != d_plan.beam_in_slot(d_role, slot - 1)))
                add_item_tag(0, n, key::beam, pmt::from_long(beam));
            const int64_t phase = n % pilot_period;
            const int64_t step = std::min({slot_end - n, first + count - n, run_samps - phase});
            std::copy_n(&d_periods[beam * run_samps + phase], step, out + (n - first));
            n += step;
        }
        return count;
    }

private:
    static constexpr int run_samps = 8 * pilot_period;
    plan d_plan;
    role d_role;
    std::vector<gr_complex> d_periods;
};

} // namespace

beam_sequencer::sptr beam_sequencer::make(const plan& plan, role which)
{
    return gnuradio::make_block_sptr<beam_sequencer_impl>(plan, which);
}

} // namespace gr::beamdisc
