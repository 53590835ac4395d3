#include "blocks/keys.h"
#include "blocks/messages.h"

#include <gnuradio/beamdisc/result_sink.h>
#include <gnuradio/io_signature.h>

namespace gr::beamdisc {
namespace {

class result_sink_impl : public result_sink
{
public:
    explicit result_sink_impl(size_t capacity)
        : block("result_sink", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_queue(std::make_shared<result_queue>(capacity, false))
    {
        message_port_register_in(key::result);
        set_msg_handler(key::result, [this](const pmt::pmt_t& message) {
            if (const auto frame = result_from_pmt(message, *d_logger))
                d_queue->push(*frame, 0);
        });
    }

    std::shared_ptr<result_queue> queue() const override { return d_queue; }

    bool start() override
    {
        d_queue->reopen();
        return true;
    }

    bool stop() override
    {
        if (finished())
            d_queue->close();
        else
            d_queue->interrupt();
        return true;
    }

private:
    std::shared_ptr<result_queue> d_queue;
};

} // namespace

result_sink::sptr result_sink::make(size_t capacity)
{
    return gnuradio::make_block_sptr<result_sink_impl>(capacity);
}

} // namespace gr::beamdisc
