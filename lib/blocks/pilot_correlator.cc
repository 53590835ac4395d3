#include "dsp/correlator.h"
#include "keys.h"
#include "messages.h"

#include <gnuradio/beamdisc/pilot_correlator.h>
#include <gnuradio/io_signature.h>

namespace gr::beamdisc {
namespace {

class pilot_correlator_impl : public pilot_correlator
{
public:
    explicit pilot_correlator_impl(const plan& plan)
        : block("pilot_correlator", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(1, 1, int(plan.syndrome_bytes()))),
          d_correlator(plan), d_item_bytes(plan.syndrome_bytes()), d_port(*this, key::syndrome)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, 8);
    }

    void forecast(int, gr_vector_int& required) override { required[0] = !d_correlator.ready(); }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        size_t used = 0;
        int written = 0;
        while (written < room) {
            used += d_correlator.push(in + used, available[0] - used);
            if (!d_correlator.ready())
                break;
            auto& out = *reinterpret_cast<syndrome*>(static_cast<char*>(outputs[0]) +
                                                     written++ * d_item_bytes);
            d_correlator.take(out);
            d_port.publish([&] { return to_pdu(out); });
        }
        consume_each(int(used));
        return written;
    }

private:
    pmt::pmt_t to_pdu(const syndrome& frame) const
    {
        std::vector<gr_complex> y(frame.pairs);
        frame.narrowband(y.data());
        pmt::pmt_t meta =
            pmt::dict_add(pmt::make_dict(), pmt::intern("frame"), pmt::from_uint64(frame.frame));
        meta = pmt::dict_add(meta, pmt::intern("noise_var"),
                             pmt::init_f32vector(y.size(), d_correlator.pair_noise()));
        return pmt::cons(meta, pmt::init_c32vector(y.size(), y));
    }

    correlator d_correlator;
    const size_t d_item_bytes;
    bounded_port d_port;
};

} // namespace

pilot_correlator::sptr pilot_correlator::make(const plan& plan)
{
    return gnuradio::make_block_sptr<pilot_correlator_impl>(plan);
}

} // namespace gr::beamdisc
