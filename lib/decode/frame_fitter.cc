#include "decode/frame_fitter.h"

namespace gr::beamdisc {
namespace {

int window_length(const decoder_options& options)
{
    check_options(options);
    return options.combine;
}

} // namespace

frame_fitter::frame_fitter(const plan& plan, const decoder_options& options, bandwidth band,
                           int most_paths)
    : d_window(plan, window_length(options))
{
    const std::string method = method_name(plan, options);
    const bool fits_gains = method == "continuous" || method == "joint";
    const int delays = band == bandwidth::pilot && (fits_gains || method == "power")
                           ? std::min(delay_search::max_delays, max_snapshots / options.combine)
                           : 1;
    decoder_options remaining = options;
    if (delays > 1 && options.false_alarm < 1)
        remaining.false_alarm -= delay_search::false_alarm_spent(options.false_alarm);
    d_estimator = make_estimator(plan, remaining, delays * options.combine, most_paths);
    if (band == bandwidth::narrow) {
        d_flat.resize(options.combine * plan.beam_pairs());
        return;
    }
    d_delays = std::make_unique<delay_search>(plan, options.false_alarm, options.combine, delays);
    if (fits_gains && !plan.tone_source())
        d_resolver = std::make_unique<delay_resolver>(plan, options.combine);
}

void frame_fitter::fit()
{
    const syndrome* const* window = d_window.frames();
    int snapshots = frames();
    d_noise_var = d_window.noise_var();
    if (d_delays) {
        snapshots = d_delays->search(window, frames(), d_noise_var);
        d_noise_var = d_delays->noise_var();
    } else {
        for (int k = 0; k < frames(); k++)
            window[k]->project({}, &d_flat[k * window[k]->pairs]);
    }
    d_estimator->run(main_snapshot(), snapshots, d_noise_var, d_directions);
    if (d_resolver)
        d_resolver->resolve(d_directions, window, frames(), d_noise_var, d_resolved);
}

void frame_fitter::remember_delays(bool detected)
{
    if (!d_delays)
        return;
    std::array<double, max_paths> delays{d_delays->main_delay()};
    for (int p = 0; p < d_resolved.count; p++)
        delays[p] = d_resolved.paths[p].delay_samps;
    d_delays->remember(delays.data(), detected ? std::max(1, d_resolved.count) : 0);
}

} // namespace gr::beamdisc
