#include "blocks/keys.h"
#include "blocks/messages.h"
#include "decode/tracker.h"

#include <gnuradio/beamdisc/beam_tracker.h>
#include <gnuradio/io_signature.h>

namespace gr::beamdisc {
namespace {

class beam_tracker_impl : public beam_tracker
{
public:
    beam_tracker_impl(const plan& plan, double hysteresis_db, int memory_frames)
        : block("beam_tracker", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_tracker(plan, hysteresis_db, memory_frames), d_port(*this, key::result)
    {
        message_port_register_in(key::result);
        set_msg_handler(key::result, [this](const pmt::pmt_t& message) { follow(message); });
    }

private:
    void follow(const pmt::pmt_t& message)
    {
        if (auto frame = result_from_pmt(message, *d_logger)) {
            d_tracker.update(*frame);
            d_port.publish([&] { return result_to_pmt(*frame); });
        }
    }

    tracker d_tracker;
    bounded_port d_port;
};

} // namespace

beam_tracker::sptr beam_tracker::make(const plan& plan, double hysteresis_db, int memory_frames)
{
    return gnuradio::make_block_sptr<beam_tracker_impl>(plan, hysteresis_db, memory_frames);
}

} // namespace gr::beamdisc
