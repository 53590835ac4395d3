#include "fixtures.h"
#include "sim/emulated_radio.h"

namespace gr::beamdisc {
namespace {

struct recording_radio {
    explicit recording_radio(const radio_model& model)
        : radio(std::make_shared<emulated_radio>(model, [this](const pin_write& write) {
              writes.push_back(write);
              return std::nullopt;
          }))
    {
        radio->rewind(true);
    }
    void advance_to(double time_s) const
    {
        while (!radio->advance_to(time_s)) {
        }
    }
    std::vector<pin_write> writes;
    std::shared_ptr<emulated_radio> radio;
};

} // namespace

TEST(emulated_radio, has_a_sticky_time_a_finite_queue_and_silent_lateness)
{
    recording_radio r({2, 1e-3});
    double third_returned_s = 0;
    r.radio->driver_started();
    std::thread driver([&] {
        r.radio->set_command_time({0, 0.5});
        r.radio->write_gpio(1, 1);
        r.radio->write_gpio(2, 1); // the time has stuck
        r.radio->set_command_time({0, 0.2});
        r.radio->write_gpio(3, 1); // blocks, and is then late
        third_returned_s = r.radio->host_time_s();
        r.radio->sleep_until(2);
    });
    r.advance_to(1);
    r.radio->driver_stopping();
    driver.join();
    ASSERT_EQ(r.writes.size(), 3U);
    EXPECT_EQ(r.writes[1].offset_s, 0.5);
    EXPECT_EQ(r.writes[2].value, 3U);
    EXPECT_DOUBLE_EQ(r.writes[2].offset_s, 0.501);
    EXPECT_EQ(third_returned_s, 0.5);
    EXPECT_EQ(r.radio->late_writes(), 1U);
}

TEST(beam_scheduler, vouches_only_for_steps_that_ran_on_time)
{
    const plan p = random_plan({4, 3, 1, 1, 1});
    constexpr double step_s = 256 / 2e7;
    recording_radio r({100, 3e-5, 2e-6, 0, 200, 2e-3, 1});
    switch_program program{{{{0, 0, 3}}, {{0, 1, 3}}, {{0, 2, 3}}}, true, {}, 60, 1e-4};
    beam_scheduler scheduler(p, role::rx, r.radio, program);
    scheduler.start();
    r.advance_to(0.2);
    const std::vector<pin_write> writes = r.writes;
    scheduler.stop();

    std::map<int64_t, uint32_t> exact;
    for (const pin_write& write : writes)
        if (const double step = write.offset_s / step_s; std::abs(step - std::round(step)) < 1e-6)
            exact[std::llround(step)] = write.value;
    int vouched = 0;
    bool last = false;
    for (int64_t step = 0; double(step) * step_s < 0.19; step++) {
        const bool on_time = scheduler.was_on_time(step);
        vouched += on_time;
        ASSERT_TRUE(!on_time || (exact.count(step) && exact[step] == step % 3));
        ASSERT_TRUE(!on_time || last || step % 3 == 0)
            << "a relative selector resumes with a reset";
        last = on_time;
    }
    EXPECT_GT(vouched, 10000);
    EXPECT_GT(r.radio->late_writes(), 5U);
    EXPECT_EQ(scheduler.error(), "");
}

} // namespace gr::beamdisc
