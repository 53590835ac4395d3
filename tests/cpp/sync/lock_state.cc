#include "sync/lock_state.h"

#include <gtest/gtest.h>

namespace gr::beamdisc {
namespace {

//! Each letter is a frame's evidence, and the answer has the state after each.
std::string states_after(const std::string& frames, signal_level level)
{
    lock_status status;
    std::string states;
    for (const char frame : frames) {
        // detected, faint, silent, spoilt, foreign
        status = next_status(status, lock_evidence(std::string("df.x!").find(frame)), level);
        states += "SCLF"[int(status.state)];
    }
    return states;
}

} // namespace

TEST(lock_state, a_weak_lock_is_confirmed_and_then_given_time)
{
    EXPECT_EQ(states_after("fdd.d.d", {}), "SCCCLFL");
    EXPECT_EQ(states_after("d...", {}), "CCCS");
    EXPECT_EQ(states_after("ddd....xx.....", {}), "CCLFFFFFFFFFFS");
    EXPECT_EQ(states_after("ddd...", {true, false}), "CCLFFS");
}

TEST(lock_state, a_strong_lock_is_taken_and_lost_at_once)
{
    EXPECT_EQ(states_after("dx.d!", {true, true}), "LLSLS");
}

} // namespace gr::beamdisc
