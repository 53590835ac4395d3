#include "dsp/front_end.h"
#include "dsp/require.h"
#include "timing_tags.h"

#include <gnuradio/beamdisc/sim_front_end.h>
#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::beamdisc {
namespace {

random_spans faults(const plan& plan, const sim_options& options, unsigned stream, const char* name,
                    double rate, int64_t longest)
{
    require_range(name, rate, 0, 10);
    return {options.seed, stream, rate / double(plan.frame_samps()), longest};
}

class sim_front_end_impl : public sim_front_end
{
public:
    sim_front_end_impl(const plan& plan, const channel& channel, const sim_options& options)
        : block("sim_front_end", io_signature::make(2, 2, sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(gr_complex))),
          d_link(plan, channel, options), d_rate_hz(plan.sample_rate_hz()),
          d_overflows(faults(plan, options, 1, "overflow_rate", options.overflow_rate,
                             3 * plan.frame_samps())),
          d_lateness(faults(plan, options, 2, "late_rate", options.late_rate, 1)),
          d_nans(faults(plan, options, 3, "nan_rate", options.nan_rate, plan.slot_samps()))
    {
        require_range("frames", double(options.frames), 0, 1e18 / double(plan.frame_samps()));
        d_total_samps = options.frames ? d_link.samps_for(int64_t(options.frames)) : INT64_MAX;
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_link.medium().set_snr_db(snr_db);
    }

    void set_channel(const channel& channel) override
    {
        const std::lock_guard lock(d_mutex);
        d_link.medium().set_channel(channel);
    }

    double full_scale() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_link.full_scale();
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool holding = d_sent < d_block.size();
        required[0] = !holding && d_link.tx_wanted() > 0;
        required[1] = !holding && rx_wanted(nitems_read(1)) > 0;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (finished())
            return WORK_DONE;
        const std::lock_guard lock(d_mutex);

        // Taking only what this call can use keeps the link's own queues short.
        const int64_t ahead = room + front_end::block_samps;
        const int tx_count = int(std::clamp<int64_t>(d_link.tx_wanted() + ahead, 0, available[0]));
        const int rx_count =
            int(std::clamp<int64_t>(rx_wanted(nitems_read(1)) + ahead, 0, available[1]));
        read_switches(0, role::tx, tx_count);
        read_switches(1, role::rx, rx_count);
        d_link.push_tx(static_cast<const gr_complex*>(inputs[0]), tx_count);

        auto* out = static_cast<gr_complex*>(outputs[0]);
        int written = 0;
        while (written < room && !finished()) {
            if (d_sent == d_block.size()) {
                if (d_link.tx_wanted() > 0 || rx_wanted(nitems_read(1) + rx_count) > 0)
                    break;
                d_link.render(d_block.data());
                d_sent = 0;
            }
            written += emit(out + written, room - written, nitems_written(0) + written);
        }
        consume(0, tx_count);
        consume(1, rx_count);
        return written;
    }

private:
    int64_t now() const { return d_link.position() - front_end::block_samps + int64_t(d_sent); }
    //! Only a sample after a gap can tell of it, so the stream never ends in one.
    bool finished() const { return now() >= d_total_samps && d_anchored; }

    //! Passes on some of the rendered block, as a radio would, and returns how many samples.
    int emit(gr_complex* out, int room, uint64_t offset)
    {
        const int64_t time = now();
        int64_t step = front_end::block_samps - int64_t(d_sent);
        if (d_overflows.covers(time) && time < d_total_samps) {
            d_sent += std::min({step, d_overflows.end() - time, d_total_samps - time});
            d_anchored = false;
            return 0;
        }
        step =
            time < d_total_samps
                ? std::min<int64_t>({step, room, d_overflows.first() - time, d_total_samps - time})
                : 1;
        if (!std::exchange(d_anchored, true))
            add_item_tag(0, offset, key::rx_time, rx_time_of(time, d_rate_hz));
        for (; !d_late.empty() && d_late.front() < time + step; d_late.pop_front())
            add_item_tag(0, offset + std::max<int64_t>(0, d_late.front() - time), key::beam_late,
                         pmt::PMT_T);
        std::copy_n(&d_block[d_sent], step, out);
        for (int64_t n = 0; n < step && d_nans.first() < time + step; n++)
            out[n] = d_nans.covers(time + n) ? std::nanf("") : out[n];
        d_sent += step;
        return int(step);
    }

    int64_t rx_wanted(uint64_t read) const
    {
        return d_link.position() + front_end::block_samps - int64_t(read);
    }

    void read_switches(int port, role which, int count)
    {
        get_tags_in_window(d_tags, port, 0, count, key::weights);
        for (const tag_t& tag : d_tags) {
            const auto sample = int64_t(tag.offset);
            if (which == role::rx && d_lateness.end() <= sample) {
                d_lateness.covers(sample);
                d_late.push_back(sample); // the array stays on its last beam for this slot
            } else {
                d_link.switch_weights(
                    which, sample,
                    pmt::c32vector_elements(pmt::dict_ref(tag.value, key::weights, pmt::PMT_NIL)));
            }
        }
    }

    mutable std::mutex d_mutex;
    front_end d_link;
    const double d_rate_hz;
    random_spans d_overflows, d_lateness, d_nans;
    std::deque<int64_t> d_late;
    int64_t d_total_samps = 0;
    bool d_anchored = false;
    std::array<gr_complex, front_end::block_samps> d_block;
    size_t d_sent = front_end::block_samps;
    std::vector<tag_t> d_tags;
};

} // namespace

sim_front_end::sptr sim_front_end::make(const plan& plan, const channel& channel,
                                        const sim_options& options)
{
    return gnuradio::make_block_sptr<sim_front_end_impl>(plan, channel, options);
}

} // namespace gr::beamdisc
