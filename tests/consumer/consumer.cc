// A user's program, built against the installed headers: finds a simulated path.
#include <gnuradio/beamdisc/beam_sequencer.h>
#include <gnuradio/beamdisc/pilot_correlator.h>
#include <gnuradio/beamdisc/sim_front_end.h>
#include <gnuradio/beamdisc/syndrome_decoder.h>
#include <gnuradio/beamdisc/weight_driver.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main(int argc, char** argv)
try {
    using namespace gr::beamdisc;
    const plan p = plan::load(argc > 1 ? argv[1] : "plan.json");
    const auto top = gr::make_top_block("consumer");
    const auto front_end = sim_front_end::make(p, {{{-20, 10}}}, {40, 1});
    for (const role which : {role::tx, role::rx}) {
        const auto driver = weight_driver::make(p, which);
        top->connect(beam_sequencer::make(p, which), 0, driver, 0);
        top->connect(driver, 0, front_end, which == role::rx);
    }
    const auto correlator = pilot_correlator::make(p);
    const auto decoding = syndrome_decoder::make(p);
    const auto results = decoding->subscribe(1, true);
    top->connect(front_end, 0, correlator, 0);
    top->connect(correlator, 0, decoding, 0);
    top->run();
    const double aoa_deg = results->pop(0).at(0).steer.value().aoa_deg;
    std::cout << "C++ found a path at " << aoa_deg << " degrees\n";
    return std::abs(aoa_deg + 20) < 0.5 ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 2;
}
