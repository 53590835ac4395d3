#include "sim/adc.h"

#include <gnuradio/beamdisc/iq_adc.h>
#include <gnuradio/io_signature.h>

#include <atomic>
#include <mutex>

namespace gr::beamdisc {
namespace {

class iq_adc_impl : public iq_adc
{
public:
    iq_adc_impl(int bits, double full_scale)
        : sync_block("iq_adc", io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_bits(bits), d_adc(bits, full_scale)
    {
    }

    void set_full_scale(double full_scale) override
    {
        const std::lock_guard lock(d_mutex);
        d_adc = adc(d_bits, full_scale);
    }

    uint64_t clipped_samps() const override { return d_clipped; }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        d_clipped += d_adc.convert(static_cast<const gr_complex*>(inputs[0]),
                                   static_cast<gr_complex*>(outputs[0]), count);
        return count;
    }

private:
    std::mutex d_mutex;
    const int d_bits;
    adc d_adc;
    std::atomic<uint64_t> d_clipped{0};
};

} // namespace

iq_adc::sptr iq_adc::make(int bits, double full_scale)
{
    return gnuradio::make_block_sptr<iq_adc_impl>(bits, full_scale);
}

} // namespace gr::beamdisc
