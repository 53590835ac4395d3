#include "benchmarks/kernel_rates.h"
#include "bindings.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>

#include <chrono>
#include <thread>

namespace gr::beamdisc {
namespace {

//! Repeats samples in packets, each sent when its last sample is due, as a radio does. GNU Radio's
//! throttle sends whole buffers, which would add its own latency.
class paced_source : public gr::sync_block
{
public:
    static constexpr int packet_samps = 1920;

    //! \param start_s on the clock of Python's time.monotonic
    paced_source(std::vector<gr_complex> samples, double rate_hz, double start_s)
        : sync_block("paced_source", io_signature::make(0, 0, 0),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_samples(std::move(samples)), d_rate_hz(rate_hz), d_start_s(start_s)
    {
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const size_t first = nitems_written(0) % d_samples.size();
        const int count = std::min({room, packet_samps - int(nitems_written(0) % packet_samps),
                                    int(d_samples.size() - first)});
        const std::chrono::duration<double> due(d_start_s +
                                                double(nitems_written(0) + count) / d_rate_hz);
        std::this_thread::sleep_until(
            std::chrono::time_point<std::chrono::steady_clock, std::chrono::duration<double>>(due));
        std::copy_n(&d_samples[first], count, static_cast<gr_complex*>(outputs[0]));
        return count;
    }

private:
    std::vector<gr_complex> d_samples;
    double d_rate_hz, d_start_s;
};

} // namespace

void bind_benchmarks(py::module& m)
{
    m.def("kernel_rates", &kernel_rates, unlocked());
    m.def("instruction_set", &instruction_set);
    m.def("paced_source",
          [](const dense<gr_complex>& x, double rate_hz, double start_s) -> gr::block_sptr {
              return gnuradio::make_block_sptr<paced_source>(
                  std::vector<gr_complex>(x.data(), x.data() + x.size()), rate_hz, start_s);
          });
}

} // namespace gr::beamdisc
