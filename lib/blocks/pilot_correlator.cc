#include "blocks/messages.h"
#include "blocks/timing_tags.h"
#include "sync/make_framer.h"

#include <gnuradio/beamdisc/pilot_correlator.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <utility>

namespace gr::beamdisc {
namespace {

class pilot_correlator_impl : public pilot_correlator
{
public:
    pilot_correlator_impl(const plan& plan, double full_scale)
        : block("pilot_correlator", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(1, 1, int(plan.syndrome_bytes()))),
          d_plan(plan), d_framer(make_framer(plan, full_scale)), d_port(*this, key::syndrome)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, 8);
        // The block upstream sizes its buffer by this. Larger ones mean fewer thread switches.
        set_relative_rate(1, std::min<uint64_t>(plan.frame_samps(), stream_buffer_samps / 2));
    }

    // GNU Radio discards what is in its buffers at a restart or an unlock, and leaves no tag.
    bool stop() override
    {
        if (detail()) {
            const buffer_reader_sptr input = detail()->input(0);
            const gr::thread::scoped_lock guard(*input->mutex());
            d_adrift = d_adrift || !input->done() || input->items_available() > 0;
        }
        d_applied_tags = 0;
        d_warned = false;
        return true;
    }

    void forecast(int, gr_vector_int& required) override { required[0] = !d_framer->ready(); }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        const uint64_t first = nitems_read(0);
        get_tags_in_window(d_tags, 0, 0, available[0]);
        sort_timing_tags(d_tags);
        // The tags on the first sample may have been applied by a call that had no room to go on.
        auto tag = d_tags.begin() + std::min(d_applied_tags, d_tags.size());
        size_t used = 0;
        int written = 0;
        while (written < room) {
            if (d_framer->ready()) {
                auto& out = *reinterpret_cast<syndrome*>(static_cast<char*>(outputs[0]) +
                                                         written++ * d_plan.syndrome_bytes());
                d_framer->take(out);
                if (out.dropped == fault::none)
                    d_port.publish([&] { return to_pdu(out); });
            } else if (tag != d_tags.end() && tag->offset == first + used) {
                d_adrift = d_adrift && !pmt::eq(tag->key, key::rx_time);
                apply_timing_tag(*tag++, d_plan.sample_rate_hz(), *d_framer);
                d_applied_tags++;
            } else if (used < size_t(available[0])) {
                const size_t until = tag != d_tags.end() ? tag->offset - first : available[0];
                used +=
                    d_adrift ? pass_over(until - used) : d_framer->push(in + used, until - used);
                d_applied_tags = 0;
            } else {
                break;
            }
        }
        consume_each(int(used));
        return written;
    }

private:
    size_t pass_over(size_t count)
    {
        if (!std::exchange(d_warned, true))
            d_logger->warn("the flowgraph was restarted, so samples are lost: waiting for rx_time");
        return count;
    }

    pmt::pmt_t to_pdu(const syndrome& frame) const
    {
        std::vector<gr_complex> y(frame.pairs);
        frame.project(delay_shape(d_plan, 0), y.data());
        pmt::pmt_t meta =
            pmt::dict_add(pmt::make_dict(), pmt::intern("frame"), pmt::from_uint64(frame.frame));
        meta = pmt::dict_add(meta, pmt::intern("noise_var"),
                             pmt::init_f32vector(y.size(), d_framer->pair_noise()));
        return pmt::cons(meta, pmt::init_c32vector(y.size(), y));
    }

    plan d_plan;
    std::unique_ptr<framer> d_framer;
    bounded_port d_port;
    std::vector<tag_t> d_tags;
    size_t d_applied_tags = 0;
    bool d_adrift = false, d_warned = false;
};

} // namespace

pilot_correlator::sptr pilot_correlator::make(const plan& plan, double full_scale)
{
    return gnuradio::make_block_sptr<pilot_correlator_impl>(plan, full_scale);
}

} // namespace gr::beamdisc
