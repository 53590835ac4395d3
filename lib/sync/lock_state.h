#pragma once

namespace gr::beamdisc {

//! What one frame says of the lock.
enum class lock_evidence {
    detected,
    faint,   //!< a path, but no clearer than noise sometimes is
    silent,  //!< nothing above the noise, and nothing wrong either
    spoilt,  //!< by a gap or the like, which says nothing of the lock
    foreign, //!< there is a signal, but not at this timing and carrier
};

//! How the signal has lately compared with the noise.
struct signal_level {
    bool reliable = false; //!< a fit finds it in nearly every frame
    bool strong = false;   //!< noise cannot hide it
};

enum class lock_state { searching, confirming, locked, fading };

struct lock_status {
    lock_state state = lock_state::searching;
    int hits = 0;   //!< while confirming
    int misses = 0; //!< in a row
};

//! Whether the transmitter has plainly changed, so that all evidence from before is void.
constexpr bool signal_changed(lock_evidence evidence, signal_level level)
{
    return evidence == lock_evidence::foreign ||
           (evidence == lock_evidence::silent && level.strong);
}

//! The lock's state machine; docs/synchroniser.md draws it.
constexpr lock_status next_status(lock_status now, lock_evidence evidence, signal_level level)
{
    constexpr int hits_to_confirm = 2; // noise can pass for a weak signal once
    // A link that is found in half of its frames misses nine in a row once in 500.
    constexpr int misses_if_weak = 8, misses_otherwise = 2;

    const bool hit = evidence == lock_evidence::detected;
    if (now.state == lock_state::searching)
        return {!hit           ? lock_state::searching
                : level.strong ? lock_state::locked
                               : lock_state::confirming};
    if (evidence == lock_evidence::spoilt)
        return now;
    if (signal_changed(evidence, level))
        return {lock_state::searching};

    const bool confirming = now.state == lock_state::confirming;
    if (hit)
        return confirming && now.hits + 1 < hits_to_confirm
                   ? lock_status{lock_state::confirming, now.hits + 1}
                   : lock_status{lock_state::locked};
    if (now.misses == (confirming || level.reliable ? misses_otherwise : misses_if_weak))
        return {lock_state::searching};
    return {confirming ? lock_state::confirming : lock_state::fading, now.hits, now.misses + 1};
}

} // namespace gr::beamdisc
