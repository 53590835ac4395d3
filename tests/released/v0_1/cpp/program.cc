// A user's program that touches all of the installed headers. Usage: program FOLDER_OF_FILES
// It prints a name and numbers on each line, for the test to judge.
#include <gnuradio/beamdisc/beam_sequencer.h>
#include <gnuradio/beamdisc/beam_tracker.h>
#include <gnuradio/beamdisc/channel.h>
#include <gnuradio/beamdisc/decoder.h>
#include <gnuradio/beamdisc/iq_adc.h>
#include <gnuradio/beamdisc/pilot_correlator.h>
#include <gnuradio/beamdisc/plan.h>
#include <gnuradio/beamdisc/recording.h>
#include <gnuradio/beamdisc/recording_source.h>
#include <gnuradio/beamdisc/result.h>
#include <gnuradio/beamdisc/result_queue.h>
#include <gnuradio/beamdisc/result_sink.h>
#include <gnuradio/beamdisc/sigmf_recorder.h>
#include <gnuradio/beamdisc/sim_front_end.h>
#include <gnuradio/beamdisc/syndrome_decoder.h>
#include <gnuradio/beamdisc/weight_driver.h>
#include <gnuradio/top_block.h>

#include <cmath>
#include <iostream>
#include <stdexcept>

namespace {

namespace bd = gr::beamdisc;

template <class... Values>
void print(const char* name, const Values&... values)
{
    std::cout << "pin " << name;
    ((std::cout << ' ' << values), ...);
    std::cout << '\n';
}

// Each number is its field's place, so fields that are moved print out of order.
void aggregates()
{
    const bd::ray ray{1, 2, {3, 4}, 5};
    print("ray", ray.aoa_deg, ray.aod_deg, ray.gain.real(), ray.gain.imag(), ray.delay_s);

    const bd::sim_options s{1, 2, 3, 4, 5, 6, 7, 8, true, 10, 11, 12, 13, 14, 15, 16};
    print("sim_options", s.snr_db, s.frames, s.seed, s.settle_samps, s.gain_error_db,
          s.phase_error_deg, s.cfo_hz, s.linewidth_hz, 9 * s.random_phase, s.doppler_hz,
          s.dc_offset, s.clock_ppm, s.overflow_rate, s.late_rate, s.nan_rate, s.restart_rate);

    const bd::decoder_options d{"1", 2, 3, 4, 5, 6};
    print("decoder_options", d.method, d.false_alarm, d.combine, d.recall_frames, d.lookup_bits,
          d.lookup_full_scale);

    const bd::link_end e{1, 2, 3, 4, 5, 6, 7, 8, {{9, 10}}, {{11, 12}}, {{13, 0}}, {{14, 0}}};
    print("link_end", e.elements, e.beams, e.spacing_wavelengths, e.phase_bits, e.gain_step_db,
          e.gain_range_db, e.sector_min_deg, e.sector_max_deg, e.gain_table.at(0).first,
          e.gain_table.at(0).second, e.phase_table.at(0).first, e.phase_table.at(0).second,
          e.element_gain.at(0).real(), e.weights.at(0).real());

    const bd::recording_options o{1, 2, "3"};
    print("recording_options", o.full_scale, o.frequency_hz, o.settings_json);

    const bd::recording_layout l{"1", "2", 3, 4, 5, 6, {{7, 8}}, {9}};
    print("recording_layout", l.filename, l.datatype, l.first_byte, l.samples, l.channels,
          l.channel, l.anchors.at(0).first, l.anchors.at(0).second, l.late.at(0));

    const bd::path p{1, 2, 3, 4, {5, 6}, 7, 8, 9, 10, {11}, {12}, 13};
    print("path", p.aoa_deg, p.aod_deg, p.rx_bin, p.tx_bin, p.gain.real(), p.gain.imag(), p.snr_db,
          p.delay_ns, p.aoa_std_deg, p.aod_std_deg, p.aoa_aliases_deg.at(0),
          p.aod_aliases_deg.at(0), p.id.value_or(0));

    const bd::result r{
        1, bd::frame_status::dropped, "3", bd::beam_pair{4, 5}, {{6}}, 7, true, 9, 10, 11};
    const bd::beam_pair steer = r.steer.value_or(bd::beam_pair{});
    print("result", r.frame, 2 * (r.status == bd::frame_status::dropped), r.reason, steer.aoa_deg,
          steer.aod_deg, r.paths.at(0).aoa_deg, r.unexplained, 8 * r.poor_fit,
          r.first_sample.value_or(0), r.cfo_hz.value_or(0), r.steer_id.value_or(0));
}

void describe(const bd::plan& plan)
{
    print("ends", plan.rx().elements, plan.tx().elements, plan.end(bd::role::rx).beams,
          plan.end(bd::role::tx).beams, plan.paths(), plan.beam_pairs());
    print("timing", plan.sample_rate_hz(), plan.slot_samps(), plan.guard_samps(), plan.hold_slots(),
          plan.frame_slots(), plan.frame_samps());
    print("modes", plan.free_running(), plan.tracks_carrier(), plan.power_only(),
          plan.tone_source());
    print("slot_19", plan.beam_in_slot(bd::role::rx, 19), plan.beam_in_slot(bd::role::tx, 19));
    print("beam_power", plan.rx().beam_power(1));
    print("syndrome_bytes", plan.syndrome_bytes());
    try {
        bd::plan::from_json("{}");
    } catch (const std::invalid_argument&) {
        print("refused", 1);
    }
}

void print_result(const char* name, const bd::result& result)
{
    const bd::beam_pair steer = result.steer.value_or(bd::beam_pair{});
    print(name, result.frame, result.status == bd::frame_status::ok, steer.aoa_deg, steer.aod_deg);
}

std::complex<double> heard(const bd::link_end& end, int beam, double angle_deg, bool conjugate)
{
    const double pi = std::acos(-1.0);
    const double step_rad = 2 * pi * end.spacing_wavelengths * std::sin(angle_deg * pi / 180);
    std::complex<double> sum;
    for (int k = 0; k < end.elements; k++) {
        const std::complex<double> weight = end.weights.at(beam * end.elements + k);
        sum += (conjugate ? std::conj(weight) : weight) * std::polar(1.0, step_rad * k);
    }
    return sum / std::sqrt(end.elements);
}

void decode(const bd::plan& plan)
{
    std::vector<std::complex<float>> y;
    for (int i = 0; i < plan.rx().beams; i++)
        for (int j = 0; j < plan.tx().beams; j++)
            y.emplace_back(100.0 * heard(plan.rx(), i, -20, true) * heard(plan.tx(), j, 10, false));
    y.resize(2 * y.size()); // the second frame is silent
    const std::vector<double> noise_var{1, 1};

    bd::decoder decoder(plan);
    print_result("decode", decoder.decode(y.data(), 1));
    print_result("decode", decoder.decode(y.data(), 1));
    decoder.reset();
    print_result("reset", decoder.decode(y.data(), 1));
    print_result("batch", decoder.decode_batch(y.data(), noise_var.data(), 1).at(0));
    const std::vector<bd::result> batch = decoder.decode_batch(y.data(), noise_var.data(), 2, 2);
    print("silence", batch.size(), batch.at(1).status == bd::frame_status::empty);

    const bd::decoder searching(plan, {"paper"});
    const std::string description = searching.describe();
    print("description", description.size());
}

void queues()
{
    bd::result_queue lossy(1, false), lossless(1, true);
    print("lossy", lossy.push({7}, 0));
    print("lossy", lossy.push({8}, 0));
    print("kept", lossy.pop(0).at(0).frame, lossy.discarded(), lossy.finished());
    lossy.close();
    print("closed", lossy.finished());
    print("lossless", lossless.push({}, 0));
    print("lossless", lossless.push({}, 0));
}

void simulate(const bd::plan& plan)
{
    const auto top = gr::make_top_block("simulate");
    const bd::channel elsewhere{{{50, 50}}};
    const bd::sim_front_end::sptr front_end = bd::sim_front_end::make(plan, elsewhere, {20, 3, 1});
    front_end->set_snr_db(40);
    front_end->set_channel({{{-20, 10}}});
    for (const bd::role role : {bd::role::tx, bd::role::rx}) {
        const bd::beam_sequencer::sptr sequencer = bd::beam_sequencer::make(plan, role);
        const bd::weight_driver::sptr driver = bd::weight_driver::make(plan, role);
        top->connect(sequencer, 0, driver, 0);
        top->connect(driver, 0, front_end, role == bd::role::rx);
    }
    const double full_scale = front_end->full_scale();
    const bd::iq_adc::sptr adc = bd::iq_adc::make(12, 1);
    adc->set_full_scale(full_scale);
    const bd::pilot_correlator::sptr correlator = bd::pilot_correlator::make(plan, full_scale);
    const bd::syndrome_decoder::sptr decoder = bd::syndrome_decoder::make(plan, {"continuous"});
    const bd::beam_tracker::sptr tracker = bd::beam_tracker::make(
        plan, bd::beam_tracker::default_hysteresis_db, bd::beam_tracker::default_memory_frames);
    const bd::result_sink::sptr sink = bd::result_sink::make(16);
    const bd::sigmf_recorder::sptr recorder =
        bd::sigmf_recorder::make(plan, "take", {full_scale, 28e9, "{}"});
    top->connect(front_end, 0, adc, 0);
    top->connect(adc, 0, correlator, 0);
    top->connect(adc, 0, recorder, 0);
    top->connect(correlator, 0, decoder, 0);
    top->msg_connect(decoder, "result", tracker, "result");
    top->msg_connect(tracker, "result", sink, "result");
    top->run();

    const std::shared_ptr<bd::result_queue> queue = sink->queue();
    for (const bd::result& result : queue->pop(0)) {
        print_result("simulated", result);
        print("tracked", result.steer_id && result.steer_id == result.paths.at(0).id);
    }
    print("faults", decoder->shed_messages(), recorder->error().size());
    print("clipped", adc->clipped_samps());
}

void replay(const bd::plan& plan)
{
    bd::recording_layout layout;
    layout.filename = "take.sigmf-data";
    layout.samples = 3 * plan.frame_samps();
    layout.anchors = {{0, 0}};
    const auto top = gr::make_top_block("replay");
    const bd::recording_source::sptr source = bd::recording_source::make(plan, layout);
    const auto correlator = bd::pilot_correlator::make(plan);
    const auto decoder = bd::syndrome_decoder::make(plan);
    const std::shared_ptr<bd::result_queue> queue = decoder->subscribe(16, true);
    top->connect(source, 0, correlator, 0);
    top->connect(correlator, 0, decoder, 0);
    top->run();
    for (const bd::result& result : queue->pop(0))
        print_result("replayed", result);
}

void default_arguments(const bd::plan& plan)
{
    print("defaults", bool(bd::sim_front_end::make(plan, {{bd::ray{}}})),
          bool(bd::beam_tracker::make(plan)), bool(bd::result_sink::make()),
          bool(bd::sigmf_recorder::make(plan, "unused")));
}

} // namespace

int main(int argc, char** argv)
try {
    const std::string folder = argc > 1 ? argv[1] : ".";
    const bd::plan plan = bd::plan::from_json(bd::plan::load(folder + "/tuned.json").to_json());
    aggregates();
    describe(plan);
    decode(plan);
    queues();
    simulate(plan);
    replay(plan);
    default_arguments(plan);
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
