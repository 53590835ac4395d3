#include "blocks/timing_tags.h"
#include "io/sample_file.h"

#include <gnuradio/beamdisc/recording_source.h>
#include <gnuradio/beamdisc/sigmf_recorder.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <mutex>
#include <utility>

namespace gr::beamdisc {
namespace {

std::string without_sigmf_suffix(const std::string& name)
{
    for (const std::string suffix : {".sigmf-meta", ".sigmf-data", ".sigmf"})
        if (name.size() > suffix.size() && name.substr(name.size() - suffix.size()) == suffix)
            return name.substr(0, name.size() - suffix.size());
    return name;
}

class sigmf_recorder_impl : public sigmf_recorder
{
public:
    sigmf_recorder_impl(const plan& plan, const std::string& name, const recording_options& options)
        : sync_block("sigmf_recorder", io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(0, 0, 0)),
          d_rate_hz(plan.sample_rate_hz()), d_writer(without_sigmf_suffix(name), plan, options)
    {
    }

    std::string error() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_writer.error();
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_writer.resume();
        return true;
    }

    bool stop() override
    {
        // Other readers of the stream may have decoded what still waits here.
        if (detail()) {
            const buffer_reader_sptr input = detail()->input(0);
            gr::thread::scoped_lock guard(*input->mutex());
            const int waiting = input->items_available();
            guard.unlock();
            record(input->read_pointer(), waiting);
        }
        const std::lock_guard lock(d_mutex);
        d_writer.close();
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        record(inputs[0], count);
        return count;
    }

private:
    void record(const void* samples, int count)
    {
        const std::lock_guard lock(d_mutex);
        const bool healthy = d_writer.error().empty();
        const auto* in = static_cast<const gr_complex*>(samples);
        get_tags_in_window(d_tags, 0, 0, count);
        sort_timing_tags(d_tags);
        size_t done = 0;
        for (const tag_t& tag : d_tags) {
            const size_t until = tag.offset - nitems_read(0);
            d_writer.write(in + done, until - done);
            done = until;
            apply_timing_tag(tag, d_rate_hz, d_writer);
        }
        d_writer.write(in + done, count - done);
        if (healthy && !d_writer.error().empty())
            d_logger->error("recording stopped: {}", d_writer.error());
    }

    mutable std::mutex d_mutex;
    const double d_rate_hz;
    recording_writer d_writer;
    std::vector<tag_t> d_tags;
};

class recording_source_impl : public recording_source
{
public:
    recording_source_impl(const plan& plan, const recording_layout& layout)
        : sync_block("recording_source", io_signature::make(0, 0, 0),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_rate_hz(plan.sample_rate_hz()), d_layout(layout), d_reader(layout)
    {
        std::sort(d_layout.anchors.begin(), d_layout.anchors.end());
        std::sort(d_layout.late.begin(), d_layout.late.end());
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const size_t count = d_reader.read(static_cast<gr_complex*>(outputs[0]), room);
        const uint64_t first = std::exchange(d_position, d_position + count);
        const auto tag = [&](uint64_t at, const pmt::pmt_t& name, const pmt::pmt_t& value) {
            add_item_tag(0, nitems_written(0) + (at - first), name, value);
        };
        const auto& anchors = d_layout.anchors;
        const bool anchored = d_anchor < anchors.size() && anchors[d_anchor].first == first;
        if (count && first && nitems_written(0) == 0 && !anchored) { // a restart loses samples
            const auto [at, time] =
                d_anchor ? anchors[d_anchor - 1] : std::pair<uint64_t, int64_t>();
            tag(first, key::rx_time, rx_time_of(time + int64_t(first - at), d_rate_hz));
        }
        for (; d_anchor < anchors.size() && anchors[d_anchor].first < d_position; d_anchor++)
            tag(anchors[d_anchor].first, key::rx_time,
                rx_time_of(anchors[d_anchor].second, d_rate_hz));
        for (; d_late < d_layout.late.size() && d_layout.late[d_late] < d_position; d_late++)
            tag(d_layout.late[d_late], key::beam_late, pmt::PMT_T);
        return count ? int(count) : WORK_DONE;
    }

private:
    const double d_rate_hz;
    recording_layout d_layout;
    recording_reader d_reader;
    uint64_t d_position = 0;
    size_t d_anchor = 0, d_late = 0;
};

} // namespace

sigmf_recorder::sptr sigmf_recorder::make(const plan& plan, const std::string& name,
                                          const recording_options& options)
{
    return gnuradio::make_block_sptr<sigmf_recorder_impl>(plan, name, options);
}

recording_source::sptr recording_source::make(const plan& plan, const recording_layout& layout)
{
    return gnuradio::make_block_sptr<recording_source_impl>(plan, layout);
}

} // namespace gr::beamdisc
