#include "blocks/radio_blocks.h"

#include "blocks/timing_tags.h"
#include "model/pilot.h"

#include <gnuradio/io_signature.h>

#include <utility>

namespace gr::beamdisc {
namespace {

class beam_switch : public gr::block
{
public:
    beam_switch(const plan& plan, std::shared_ptr<beam_scheduler> scheduler)
        : block("beam_switch", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(0, 1, sizeof(gr_complex))),
          d_plan(plan), d_scheduler(std::move(scheduler))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_now.reset();
        d_passing = false;
        d_scheduler->start();
        return true;
    }

    bool stop() override
    {
        d_scheduler->stop();
        return true;
    }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (!d_scheduler->running())
            return WORK_DONE;
        int count = available[0];
        get_tags_in_window(d_tags, 0, 0, count, key::rx_time);
        for (const tag_t& tag : d_tags) {
            if (tag.offset > nitems_read(0)) {
                count = std::min(count, int(tag.offset - nitems_read(0)));
            } else if (const auto sample = radio_sample_of(tag.value, d_plan.sample_rate_hz())) {
                if (d_now && *sample < *d_now)
                    d_scheduler->time_went_back();
                d_now = sample;
                d_anchored = false;
            }
        }
        if (!d_now) { // samples without a time are of no use
            consume_each(count);
            return 0;
        }
        d_scheduler->observe(*d_now + count);

        const int64_t step_samps = d_scheduler->step_samps(),
                      first_step = d_scheduler->first_step();
        // Once begun it goes on, whatever the time, so that a jump is seen downstream.
        const bool passes = d_passing =
            !outputs.empty() && (d_passing || *d_now / step_samps >= first_step);
        if (passes) {
            count = std::min(count, room);
            std::memcpy(outputs[0], inputs[0], count * sizeof(gr_complex));
            tag_output(count);
        } else if (!outputs.empty() && first_step != INT64_MAX) {
            count = int(std::min<int64_t>(count, first_step * step_samps - *d_now));
        }
        *d_now += count;
        consume_each(count);
        return passes ? count : 0;
    }

private:
    //! A verdict comes before its slot's window begins, so by then no news is bad news.
    void tag_output(int count)
    {
        const int64_t now = *d_now, step_samps = d_scheduler->step_samps(),
                      lead = lead_samps(d_plan);
        const bool after_gap = !std::exchange(d_anchored, true);
        if (after_gap)
            add_item_tag(0, nitems_written(0), key::rx_time,
                         rx_time_of(now, d_plan.sample_rate_hz()));
        for (int64_t step = -floor_div(lead - now, step_samps);
             step * step_samps + lead < now + count; step++)
            if (!d_scheduler->was_on_time(step))
                add_item_tag(0, nitems_written(0) + (step * step_samps + lead - now),
                             key::beam_late, pmt::PMT_T);
    }

    plan d_plan;
    std::shared_ptr<beam_scheduler> d_scheduler;
    std::vector<tag_t> d_tags;
    std::optional<int64_t> d_now;
    bool d_anchored = false, d_passing = false;
};

class pilot_bursts : public gr::block
{
public:
    pilot_bursts(const plan& plan, std::shared_ptr<beam_scheduler> scheduler)
        : block("pilot_bursts", io_signature::make(0, 0, 0),
                io_signature::make(1, 1, sizeof(gr_complex))),
          d_plan(plan), d_scheduler(std::move(scheduler)),
          // The guard's tail is left out, which gives the radio a gap between bursts.
          d_length(d_scheduler->step_samps() - plan.guard_samps() + lead_samps(plan)),
          d_sent(d_length)
    {
        for (int beam = 0; beam < plan.tx().beams; beam++)
            d_pilots.push_back(pilot_samples(plan, beam));
    }

    int general_work(int room, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        if (d_sent == d_length) {
            const int64_t next = d_scheduler->next_on_time();
            if (next < 0)
                return d_scheduler->error().empty() ? 0 : WORK_DONE;
            d_step = next;
            d_sent = 0;
            add_item_tag(0, nitems_written(0), key::tx_sob, pmt::PMT_T);
            add_item_tag(0, nitems_written(0), key::tx_time,
                         rx_time_of(next * d_scheduler->step_samps(), d_plan.sample_rate_hz()));
        }
        const int count = int(std::min<int64_t>(room, d_length - d_sent));
        const pilot_wave& pilot = d_pilots[d_step % d_plan.tx().beams];
        for (int n = 0; n < count; n++)
            static_cast<gr_complex*>(outputs[0])[n] = pilot[(d_sent + n) % pilot_period];
        d_sent += count;
        if (d_sent == d_length)
            add_item_tag(0, nitems_written(0) + count - 1, key::tx_eob, pmt::PMT_T);
        return count;
    }

private:
    plan d_plan;
    std::shared_ptr<beam_scheduler> d_scheduler;
    std::vector<pilot_wave> d_pilots;
    const int64_t d_length;
    int64_t d_step = 0, d_sent;
};

} // namespace

gr::block_sptr make_beam_switch(const plan& plan, std::shared_ptr<beam_scheduler> scheduler)
{
    return gnuradio::make_block_sptr<beam_switch>(plan, std::move(scheduler));
}

gr::block_sptr make_pilot_bursts(const plan& plan, std::shared_ptr<beam_scheduler> scheduler)
{
    return gnuradio::make_block_sptr<pilot_bursts>(plan, std::move(scheduler));
}

} // namespace gr::beamdisc
