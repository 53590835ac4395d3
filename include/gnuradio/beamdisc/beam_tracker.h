#pragma once

#include <gnuradio/beamdisc/plan.h>
#include <gnuradio/block.h>

namespace gr::beamdisc {

/*!
 * \brief Follows paths across the messages on port `result`, and sends them on.
 *
 * Each path gains an `id`, which it keeps through up to \p memory_frames of absence. `steer` stays
 * on one path, named by `steer_id`, until that vanishes or another beats it by \p hysteresis_db.
 */
class beam_tracker : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<beam_tracker>;
    static constexpr double default_hysteresis_db = 3;
    static constexpr int default_memory_frames = 50;

    static sptr make(const plan& plan, double hysteresis_db = default_hysteresis_db,
                     int memory_frames = default_memory_frames);
};

} // namespace gr::beamdisc
