#include "dsp/frame_decoder.h"
#include "keys.h"
#include "messages.h"

#include <gnuradio/beamdisc/syndrome_decoder.h>
#include <gnuradio/io_signature.h>

#include <boost/thread/thread.hpp>

namespace gr::beamdisc {
namespace {

class syndrome_decoder_impl : public syndrome_decoder
{
public:
    syndrome_decoder_impl(const plan& plan, const decoder_options& options)
        : sync_block("syndrome_decoder", io_signature::make(1, 1, int(plan.syndrome_bytes())),
                     io_signature::make(0, 0, 0)),
          d_decoder(plan, options), d_item_bytes(plan.syndrome_bytes()), d_port(*this, key::result)
    {
        if (const std::string cost = d_decoder.describe(); !cost.empty())
            d_logger->info("{}", cost);
    }

    std::shared_ptr<result_queue> subscribe(size_t capacity, bool lossless) override
    {
        auto queue = std::make_shared<result_queue>(capacity, lossless);
        const std::lock_guard lock(d_mutex);
        d_queues.push_back(queue);
        return queue;
    }

    uint64_t shed_messages() const override { return d_port.shed(); }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        for (const auto& queue : d_queues)
            queue->close();
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        {
            const std::lock_guard lock(d_mutex);
            d_serving = d_queues;
        }
        for (int n = 0; n < count; n++) {
            const auto& frame = *reinterpret_cast<const syndrome*>(
                static_cast<const char*>(inputs[0]) + n * d_item_bytes);
            const result& found = d_decoder.decode(frame);
            d_port.publish([&] { return result_to_pmt(found); });
            // Throwing out of work() to stop would leave the input buffer locked for good.
            for (const auto& queue : d_serving)
                while (!queue->push(found, 0.05))
                    if (boost::this_thread::interruption_requested())
                        return n + 1;
        }
        return count;
    }

private:
    frame_decoder d_decoder;
    const size_t d_item_bytes;
    bounded_port d_port;
    std::mutex d_mutex;
    std::vector<std::shared_ptr<result_queue>> d_queues, d_serving;
};

} // namespace

syndrome_decoder::sptr syndrome_decoder::make(const plan& plan, const decoder_options& options)
{
    return gnuradio::make_block_sptr<syndrome_decoder_impl>(plan, options);
}

} // namespace gr::beamdisc
