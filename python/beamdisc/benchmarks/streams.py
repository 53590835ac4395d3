"""Rates of flowgraphs."""

import time
from collections.abc import Callable

from gnuradio import blocks, gr

from .._native import Plan, pilot_correlator, syndrome_decoder
from ..channels import random_channel
from ..flowgraphs import connect_simulator


def simulated_samples(plan: Plan, frames: int) -> list[complex]:
    top = gr.top_block()
    sink = blocks.vector_sink_c()
    channel = random_channel(plan.paths, frames, seed=1)
    top.connect(connect_simulator(top, plan, channel, frames=frames, snr_db=30), sink)
    top.run()
    return sink.data()


def rate_hz(samples: list[complex], total: int, chain: Callable[[], list[gr.basic_block]]) -> float:
    top = gr.top_block()
    top.connect(
        blocks.vector_source_c(samples, True), blocks.head(gr.sizeof_gr_complex, total), *chain()
    )
    start_s = time.perf_counter()
    top.run()
    return total / (time.perf_counter() - start_s)


def copy_chain() -> list[gr.basic_block]:
    return [blocks.copy(gr.sizeof_gr_complex), blocks.null_sink(gr.sizeof_gr_complex)]


def receive_chain(plan: Plan) -> list[gr.basic_block]:
    return [pilot_correlator(plan), syndrome_decoder(plan)]
