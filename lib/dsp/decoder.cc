#include "frame_window.h"
#include "methods.h"
#include "recall.h"
#include "reporter.h"
#include "require.h"

#include <atomic>
#include <future>

namespace gr::beamdisc {
namespace {

//! Decodes a run of frames. Only recall ties a frame to earlier results, and that comes after.
struct worker {
    worker(const plan& plan, const decoder_options& options)
        : method(make_estimator(plan, options, options.combine)), report(plan),
          window(plan.beam_pairs(), options.combine)
    {
    }

    clarity decode(const cfloat* y, double noise_var, result& out)
    {
        if (!window.push(y, noise_var)) {
            write_dropped("not_finite", out);
            return clarity::strong;
        }
        method->run(window.values(), window.frames(), window.noise_var(), found);
        report.write(found, found, window.frames(), window.noise_var(), out);
        return found.evidence;
    }

    std::unique_ptr<estimator> method;
    reporter report;
    frame_window window;
    estimate found;
};

} // namespace

struct decoder::state {
    state(const plan& plan, const decoder_options& options)
        : for_plan(plan), options(options), stream(plan, options),
          memory(plan, options.recall_frames)
    {
    }
    plan for_plan;
    decoder_options options;
    worker stream;
    std::vector<std::unique_ptr<worker>> helpers;
    recall memory;
    result out;
    uint64_t frame = 0;
};

decoder::decoder(const plan& plan, const decoder_options& options)
    : d(std::make_unique<state>(plan, options))
{
}

decoder::~decoder() = default;

std::string decoder::describe() const { return d->stream.method->describe(); }

void decoder::reset()
{
    d->stream.window.clear();
    d->memory.clear();
    d->frame = 0;
}

const result& decoder::decode(const cfloat* y, double noise_var)
{
    d->memory.judge(d->out, d->stream.decode(y, noise_var, d->out));
    d->out.frame = d->frame++;
    return d->out;
}

std::vector<result> decoder::decode_batch(const cfloat* y, const double* noise_var, size_t frames,
                                          int threads)
{
    require_range("threads", threads, 1, 1024);
    constexpr size_t run_frames = 64;
    const size_t pairs = d->for_plan.beam_pairs(),
                 count = std::min<size_t>(threads, frames / run_frames + 1);
    std::vector<result> results(frames);
    std::vector<clarity> evidence(frames);
    std::atomic<size_t> next{0};
    const auto work = [&](worker& w) {
        result scratch; // keeps its capacity, so that each result is allocated once and at its size
        for (size_t first = 0; (first = next.fetch_add(run_frames)) < frames;) {
            size_t from = first;
            for (int wanted = d->options.combine - 1; wanted > 0 && from > 0;) {
                from--;
                wanted -= w.window.accepts(y + from * pairs, noise_var[from]);
            }
            for (w.window.clear(); from < first; from++)
                w.window.push(y + from * pairs, noise_var[from]);
            for (size_t k = first; k < std::min(first + run_frames, frames); k++) {
                evidence[k] = w.decode(y + k * pairs, noise_var[k], scratch);
                results[k] = scratch;
            }
        }
    };
    while (d->helpers.size() + 1 < count)
        d->helpers.push_back(std::make_unique<worker>(d->for_plan, d->options));
    std::vector<std::future<void>> running;
    running.reserve(count);
    for (size_t n = 0; n + 1 < count; n++)
        running.push_back(std::async(std::launch::async, work, std::ref(*d->helpers[n])));
    work(d->stream);
    for (auto& helper : running)
        helper.get();

    reset();
    for (size_t k = 0; k < frames; k++) {
        d->memory.judge(results[k], evidence[k]);
        results[k].frame = k;
    }
    reset();
    return results;
}

} // namespace gr::beamdisc
