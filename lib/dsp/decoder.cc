#include "frame_window.h"
#include "methods.h"
#include "recall.h"
#include "reporter.h"

namespace gr::beamdisc {

struct decoder::state {
    state(const plan& plan, const decoder_options& options)
        : method(make_estimator(plan, options, options.combine)), report(plan),
          window(plan.beam_pairs(), options.combine), memory(plan, options.recall_frames)
    {
    }
    std::unique_ptr<estimator> method;
    reporter report;
    frame_window window;
    recall memory;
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

void decoder::reset()
{
    d->window.clear();
    d->memory.clear();
    d->frame = 0;
}

const result& decoder::decode(const cfloat* y, double noise_var)
{
    if (d->window.push(y, noise_var)) {
        d->method->run(d->window.values(), d->window.frames(), d->window.noise_var(), d->found);
        d->report.write(d->found, d->found, d->window.frames(), d->window.noise_var(), d->out);
    } else {
        write_dropped("not_finite", d->out);
    }
    d->memory.judge(d->out, d->found.faint);
    d->out.frame = d->frame++;
    return d->out;
}

} // namespace gr::beamdisc
