"""Ways to run the product."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio import beamdisc, blocks, gr
from gnuradio.beamdisc.blocks.simulator import connect_simulator

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(sys.executable).parent
OFFSCREEN = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}

designed = cache(beamdisc.design_plan)


def command(program, *args, cwd=None, status=0, env=None):
    done = subprocess.run(
        [BIN / program, *map(str, args)],
        capture_output=True,
        text=True,
        cwd=cwd,
        timeout=280,
        env=env,
    )
    assert status in (done.returncode, None), done.stderr
    assert "Traceback" not in done.stderr
    return done


def receive(*args, **options):
    done = command("beam_discovery_rx.py", *args, "--json", **options)
    return [json.loads(line) for line in done.stdout.splitlines()]


def saved(plan, folder):
    beamdisc.save_plan(plan, folder / "plan.json")
    return folder / "plan.json"


def edited(plan, change):
    document = json.loads(plan.to_json())
    change(document)
    return beamdisc.Plan.from_json(json.dumps(document))


def hand_plan(rx_weights, tx_weights, rx_array=None, tx_array=None, **timing):
    def end(weights, array):
        pairs = [[[z.real, z.imag] for z in map(complex, beam)] for beam in weights]
        return {"weights": pairs, "array": array or {}}

    document = {
        "version": 1,
        "paths": 1,
        "timing": {"sample_rate_hz": 20e6, "slot_samps": 256, "guard_samps": 32, **timing},
        "rx": end(rx_weights, rx_array),
        "tx": end(tx_weights, tx_array),
    }
    return beamdisc.Plan.from_json(json.dumps(document))


def collect(count, *chain, chunk=100_000):
    """The first samples out of a chain of blocks, and their tags."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(*chain, blocks.head(gr.sizeof_gr_complex, count), sink)
    top.run(chunk)
    return np.array(sink.data()), [tag for tag in sink.tags() if tag.offset < count]


def simulate(plan, channel, chunk=100_000, **options):
    """The front end's samples and tags."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(connect_simulator(top, plan, channel, **options), sink)
    top.run(chunk)
    return np.array(sink.data(), np.complex64), sink.tags()


def run_receiver(top, source, plan, chunk, correlator, decoder):
    decoding = beamdisc.syndrome_decoder(plan, **(decoder or {}))
    results = decoding.subscribe(200_000)
    top.connect(source, beamdisc.pilot_correlator(plan, **(correlator or {})), decoding)
    top.run(chunk)
    return results.pop(0)


def replay(plan, samples, tags=(), chunk=100_000, correlator=None, decoder=None):
    source = blocks.vector_source_c(samples, False, 1, list(tags))
    return run_receiver(gr.top_block(), source, plan, chunk, correlator, decoder)


def discover(plan, channel, chunk=100_000, correlator=None, decoder=None, **options):
    top = gr.top_block()
    source = connect_simulator(top, plan, channel, **options)
    return run_receiver(top, source, plan, chunk, correlator, decoder)
