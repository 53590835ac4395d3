#include "front_end.h"

#include "noise.h"
#include "pilot.h"
#include "require.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

constexpr int history_samps = propagation::max_delay_samps + delay_reach;
constexpr int padding_samps = 16; // add_filtered works in whole groups

BEAMDISC_SIMD void add_to_scaled(const cfloat* signal, float scale, cfloat* noise, int count)
{
    auto* to = reinterpret_cast<float*>(noise);
    const auto* from = reinterpret_cast<const float*>(signal);
    for (int n = 0; n < 2 * count; n++)
        to[n] = to[n] * scale + from[n];
}

} // namespace

front_end::front_end(const plan& plan, const channel& steps, const sim_options& options)
    : d_plan(plan), d_options(options), d_medium(plan, options), d_tx(history_samps),
      d_masked(history_samps + block_samps + delay_reach + padding_samps),
      d_signal(block_samps + padding_samps), d_tx_first(-history_samps)
{
    require(options.settle_samps >= 0 && options.settle_samps < plan.slot_samps(), "settle_samps (",
            options.settle_samps, ") must be from 0 to below slot_samps (", plan.slot_samps(),
            "): lengthen the slot or shorten the settling time");
    d_medium.set_channel(steps);
    for (const role which : {role::rx, role::tx})
        switch_weights(which, INT64_MIN / 2, std::vector<cfloat>(plan.end(which).elements));
}

void front_end::switch_weights(role which, int64_t sample, std::vector<cfloat> weights)
{
    const int elements = d_plan.end(which).elements;
    require(int(weights.size()) == elements, "got ", weights.size(), " weights for ", elements,
            " elements: give every block the same plan, and connect tx to input 0");
    d_settings[int(which)].push_back({sample, std::move(weights), {}});
}

void front_end::push_tx(const cfloat* samples, size_t count)
{
    if (const int64_t spent = d_position - history_samps - d_tx_first; spent > 4 * history_samps) {
        d_tx.erase(d_tx.begin(), d_tx.begin() + spent);
        d_tx_first += spent;
    }
    d_tx.insert(d_tx.end(), samples, samples + count);
}

const Eigen::VectorXcf& front_end::response(role which, setting& s)
{
    if (s.stale)
        d_medium.respond(which, s.weights, s.response);
    s.stale = false;
    return s.response;
}

//! While the phase shifters move, the signal overshoots and swings round.
void front_end::unsettle(cfloat* samples, int64_t first, int64_t end, int64_t switched) const
{
    for (int64_t n = std::max(first, switched);
         n < std::min(end, switched + d_options.settle_samps); n++) {
        const float left = 1 - float(n - switched) / float(d_options.settle_samps);
        samples[n - first] *= cfloat(1 - 2 * left, left);
    }
}

//! A late ray still carries the transmitter's previous beam, so each beam is filtered by itself.
void front_end::add_signal(int64_t first, int64_t end, setting& rx)
{
    auto& beams = d_settings[int(role::tx)];
    const int64_t from = first - d_medium.last_lag(), to = end - d_medium.first_lag();
    for (size_t b = 0; b < beams.size() && beams[b].sample < to; b++) {
        const int64_t on = std::max(from, beams[b].sample);
        const int64_t off = b + 1 < beams.size() ? std::min(to, beams[b + 1].sample) : to;
        if (on >= off)
            continue;
        cfloat* masked = d_masked.data();
        std::fill(masked, masked + (on - from), 0.0F);
        std::copy_n(&d_tx[on - d_tx_first], off - on, masked + (on - from));
        std::fill(masked + (off - from), masked + (to - from), 0.0F);
        unsettle(masked, from, to, beams[b].sample);
        const auto& taps = d_medium.taps(response(role::rx, rx), response(role::tx, beams[b]));
        add_filtered(masked + taps.size() - 1, taps.data(), int(taps.size()), d_signal.data(),
                     int(end - first));
    }
}

void front_end::render_stretch(int64_t first, int64_t end, setting& rx, cfloat* out)
{
    std::fill(d_signal.begin(), d_signal.end(), 0.0F);
    add_signal(first, end, rx);
    unsettle(d_signal.data(), first, end, rx.sample);
    // Independent noise at each element adds up to one Gaussian of the weights' total power.
    const float weight_power =
        Eigen::Map<const Eigen::VectorXcf>(rx.weights.data(), Eigen::Index(rx.weights.size()))
            .squaredNorm();
    add_to_scaled(d_signal.data(), std::sqrt(weight_power * float(window_samps(d_plan))), out,
                  int(end - first));
}

void front_end::render(cfloat* out)
{
    auto &rx = d_settings[int(role::rx)], &tx = d_settings[int(role::tx)];
    while (tx.size() > 1 && tx[1].sample < d_position - history_samps)
        tx.pop_front();
    gaussian_noise(d_options.seed, d_position, out, block_samps);
    const int64_t block_end = d_position + block_samps;
    for (int64_t first = d_position; first < block_end;) {
        while (rx.size() > 1 && rx[1].sample <= first)
            rx.pop_front();
        const int64_t frame = first / d_plan.frame_samps();
        if (d_medium.go_to(frame))
            for (auto& settings : d_settings)
                for (setting& s : settings)
                    s.stale = true;
        int64_t end = std::min(block_end, (frame + 1) * d_plan.frame_samps());
        if (rx.size() > 1)
            end = std::min(end, rx[1].sample);
        render_stretch(first, end, rx.front(), out + (first - d_position));
        first = end;
    }
    d_position = block_end;
}

double front_end::full_scale() const
{
    double norm[2] = {};
    for (const role which : {role::rx, role::tx})
        for (int b = 0; b < d_plan.end(which).beams; b++)
            norm[int(which)] =
                std::max(norm[int(which)], std::sqrt(d_plan.end(which).beam_power(b)));
    const double signal_peak = 3 * std::pow(10.0, d_medium.snr_db() / 20) * norm[int(role::tx)];
    return norm[int(role::rx)] * (signal_peak + 4 * std::sqrt(window_samps(d_plan)));
}

} // namespace gr::beamdisc
