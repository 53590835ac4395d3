#include "dsp/front_end.h"
#include "keys.h"

#include <gnuradio/beamdisc/sim_front_end.h>
#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::beamdisc {
namespace {

class sim_front_end_impl : public sim_front_end
{
public:
    sim_front_end_impl(const plan& plan, const channel& channel, const sim_options& options)
        : block("sim_front_end", io_signature::make(2, 2, sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(gr_complex))),
          d_link(plan, channel, options),
          d_total_samps(options.frames ? options.frames * plan.frame_samps() : UINT64_MAX)
    {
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
        if (nitems_written(0) >= d_total_samps)
            return WORK_DONE;
        room = int(std::min<uint64_t>(room, d_total_samps - nitems_written(0)));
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
        while (written < room) {
            if (d_sent == d_block.size()) {
                if (d_link.tx_wanted() > 0 || rx_wanted(nitems_read(1) + rx_count) > 0)
                    break;
                d_link.render(d_block.data());
                d_sent = 0;
            }
            const int step = std::min(room - written, int(d_block.size() - d_sent));
            std::copy_n(&d_block[d_sent], step, out + written);
            d_sent += step;
            written += step;
        }
        consume(0, tx_count);
        consume(1, rx_count);
        return written;
    }

private:
    int64_t rx_wanted(uint64_t read) const
    {
        return d_link.position() + front_end::block_samps - int64_t(read);
    }

    void read_switches(int port, role which, int count)
    {
        get_tags_in_window(d_tags, port, 0, count, key::weights);
        for (const tag_t& tag : d_tags)
            d_link.switch_weights(
                which, int64_t(tag.offset),
                pmt::c32vector_elements(pmt::dict_ref(tag.value, key::weights, pmt::PMT_NIL)));
    }

    mutable std::mutex d_mutex;
    front_end d_link;
    const uint64_t d_total_samps;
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
