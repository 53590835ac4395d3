#include "dsp/correlator.h"
#include "fixtures.h"

#include <gnuradio/beamdisc/decoder.h>
#include <gnuradio/beamdisc/iq_adc.h>
#include <gnuradio/beamdisc/sim_front_end.h>

#include <atomic>

namespace {
std::atomic<size_t> allocations{0};
} // namespace

// Replacing these would hide mistakes from AddressSanitizer, so that build counts nothing.
#ifndef __SANITIZE_ADDRESS__
__attribute__((noinline)) void* operator new(size_t bytes)
{
    allocations++;
    return std::malloc(bytes);
}
__attribute__((noinline)) void operator delete(void* memory) noexcept { std::free(memory); }
__attribute__((noinline)) void operator delete(void* memory, size_t) noexcept { std::free(memory); }
#endif

namespace gr::beamdisc {

TEST(chain, finds_a_planted_path_and_allocates_nothing_per_frame)
{
    const plan p = random_plan({19, 11, 13, 9, 2});
    const auto samples = simulated_link(p, {{{-23, 41, 1.0}, {50, -5, 0.5}}}, {45}).frames(5);
    correlator slots(p);
    decoder paths(p);
    syndrome_buffer frame(p);
    std::vector<cfloat> y(p.beam_pairs());
    size_t used = 0, settled = 0;
    for (int k = 0; k < 5; k++) {
        used += slots.push(&samples[used], samples.size() - used);
        ASSERT_TRUE(slots.ready());
        slots.take(*frame);
        (*frame).narrowband(y.data());
        const result& found = paths.decode(y.data(), (*frame).noise_var);
        ASSERT_EQ(found.paths.size(), 2U);
        EXPECT_NEAR(found.paths[0].aoa_deg, -23, 0.2);
        EXPECT_NEAR(found.paths[0].aod_deg, 41, 0.2);
        settled = k ? settled : allocations.load();
    }
    EXPECT_EQ(allocations, settled);
}

TEST(blocks, refuse_impossible_parameters)
{
    const plan p = random_plan({4, 3, 1, 1, 1});
    EXPECT_THROW(iq_adc::make(0, 1), std::invalid_argument);
    EXPECT_THROW(sim_front_end::make(p, {{{91, 0}}}), std::invalid_argument);
    EXPECT_THROW(decoder(p, {"magic"}), std::invalid_argument);
    EXPECT_THROW(plan::from_json("{}"), std::invalid_argument);
    EXPECT_THROW(plan::load("no such plan"), std::invalid_argument);
}

} // namespace gr::beamdisc
