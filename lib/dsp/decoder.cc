#include "continuous.h"
#include "paper.h"
#include "reporter.h"
#include "require.h"

#include <gnuradio/beamdisc/decoder.h>

#include <algorithm>

namespace gr::beamdisc {

struct decoder::state {
    state(const plan& plan, const decoder_options& options) : pairs(plan.beam_pairs()), report(plan)
    {
        require_range("false_alarm", options.false_alarm, 1e-12, 1);
        require_range("lookup_bits", options.lookup_bits, 1, 16);
        require_range("lookup_full_scale", options.lookup_full_scale, 0, 1e30);
        if (options.method == "continuous")
            method = std::make_unique<continuous_estimator>(plan, options.false_alarm, 1);
        else if (options.method == "paper" || options.method == "lookup")
            method = std::make_unique<paper_estimator>(plan, options);
        else
            refuse("method (", options.method, ") must be continuous, paper or lookup");
    }
    int pairs;
    std::unique_ptr<estimator> method;
    reporter report;
    estimate found;
    result out;
    uint64_t frame = 0;
};

decoder::decoder(const plan& plan, const decoder_options& options)
    : d(std::make_unique<state>(plan, options))
{
}

decoder::~decoder() = default;

std::string decoder::describe() const { return d->method->describe(); }

const result& decoder::decode(const cfloat* y, double noise_var)
{
    const auto finite = [](cfloat z) { return std::isfinite(z.real()) && std::isfinite(z.imag()); };
    if (std::all_of(y, y + d->pairs, finite) && noise_var >= 0 && std::isfinite(noise_var)) {
        d->method->run(y, 1, noise_var, d->found);
        d->report.write(d->found, noise_var, d->out);
    } else {
        d->out = {};
        d->out.status = frame_status::dropped;
        d->out.reason = "not_finite";
    }
    d->out.frame = d->frame++;
    return d->out;
}

} // namespace gr::beamdisc
