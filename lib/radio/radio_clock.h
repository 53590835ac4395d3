#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>

namespace gr::beamdisc {

/*!
 * Bounds the radio's time from the host's, without asking the radio, as a question would wait
 * behind the queued writes. A sample that has arrived lies in the radio's past, and the promptest
 * arrival gives the tightest bound.
 */
class radio_clock
{
public:
    //! \param latency_s the most that a prompt sample's way in and a command's way out take
    //! together
    explicit radio_clock(double latency_s) : d_latency_s(latency_s) {}

    //! The radio had reached \p radio_s by \p host_s.
    void observe(double radio_s, double host_s)
    {
        const std::lock_guard lock(d_mutex);
        if (radio_s >= d_radio_s + (host_s - d_host_s) * (1 - skew)) {
            d_radio_s = radio_s;
            d_host_s = host_s;
        }
    }

    double latency_s() const { return d_latency_s; }
    void allow_latency(double latency_s) { d_latency_s = std::max<double>(d_latency_s, latency_s); }

    //! Forgets all that it has seen, as the radio's time was set back.
    void reset()
    {
        const std::lock_guard lock(d_mutex);
        d_radio_s = -HUGE_VAL;
    }

    //! The radio's time is surely past this.
    double earliest(double host_s) const { return project(host_s, 1 - skew); }
    //! A command sent now surely arrives by this.
    double latest(double host_s) const { return project(host_s, 1 + skew) + d_latency_s; }

private:
    static constexpr double skew = 1e-4; //!< between the two crystals, at most

    double project(double host_s, double rate) const
    {
        const std::lock_guard lock(d_mutex);
        return d_radio_s + (host_s - d_host_s) * rate;
    }

    std::atomic<double> d_latency_s;
    mutable std::mutex d_mutex;
    double d_radio_s = -HUGE_VAL, d_host_s = 0;
};

} // namespace gr::beamdisc
