#include "blocks/keys.h"
#include "blocks/messages.h"
#include "decode/frame_decoder.h"

#include <gnuradio/beamdisc/syndrome_decoder.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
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
        const auto own = std::make_shared<subscriber>(capacity, lossless);
        const std::lock_guard lock(d_mutex);
        const auto gone = [](const auto& other) { return other->abandoned.load(); };
        d_queues.erase(std::remove_if(d_queues.begin(), d_queues.end(), gone), d_queues.end());
        // Lossless queues come first, so that no other reader runs ahead of one that is held up.
        d_queues.insert(lossless ? d_queues.begin() : d_queues.end(), own);
        return {&own->queue, [own, working = d_working](result_queue* queue) {
                    own->abandoned = true;
                    queue->pop(0); // wakes work(), which has moved on by the time that we return
                    const std::unique_lock wait(
                        *working,
                        std::chrono::system_clock::now() +
                            std::chrono::duration_cast<std::chrono::milliseconds>(patience));
                }};
    }

    uint64_t shed_messages() const override { return d_port.shed(); }

    bool start() override
    {
        tell_queues(&result_queue::reopen);
        return true;
    }

    bool stop() override
    {
        tell_queues(input_ended() ? &result_queue::close : &result_queue::interrupt);
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const std::lock_guard working(*d_working);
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
            for (const auto& to : d_serving)
                while (!to->abandoned && !to->queue.push(found, patience.count()))
                    if (boost::this_thread::interruption_requested())
                        return n + 1;
        }
        return count;
    }

private:
    //! A lossless queue that nobody can read would hold the flowgraph up for good.
    struct subscriber {
        subscriber(size_t capacity, bool lossless) : queue(capacity, lossless) {}
        result_queue queue;
        std::atomic<bool> abandoned{false};
    };
    //! How long a full queue is waited for, before seeing whether the flowgraph must stop.
    static constexpr std::chrono::duration<double> patience{0.05};

    bool input_ended() const
    {
        if (!detail())
            return true;
        const buffer_reader_sptr input = detail()->input(0);
        const gr::thread::scoped_lock guard(*input->mutex());
        return input->done();
    }

    void tell_queues(void (result_queue::*news)())
    {
        const std::lock_guard lock(d_mutex);
        for (const auto& each : d_queues)
            (each->queue.*news)();
    }

    frame_decoder d_decoder;
    const size_t d_item_bytes;
    bounded_port d_port;
    std::mutex d_mutex;
    const std::shared_ptr<std::timed_mutex> d_working = std::make_shared<std::timed_mutex>();
    std::vector<std::shared_ptr<subscriber>> d_queues, d_serving;
};

} // namespace

syndrome_decoder::sptr syndrome_decoder::make(const plan& plan, const decoder_options& options)
{
    return gnuradio::make_block_sptr<syndrome_decoder_impl>(plan, options);
}

} // namespace gr::beamdisc
