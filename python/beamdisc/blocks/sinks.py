"""Blocks that take `result` messages out of a flowgraph."""

import pmt
from gnuradio import gr

from .._native import Plan
from ..channels import Channel
from ..results.publishing import DEFAULT_ADDRESS, Publisher
from ..results.report import Table, slots_saved


class result_table(gr.basic_block):
    """Prints each `result` message, beside the truth if given the simulator's channel."""

    def __init__(self, plan: Plan, channel: Channel | None = None) -> None:
        super().__init__(name="result_table", in_sig=None, out_sig=None)
        self._table = Table(plan, channel)
        self._heading: str | None = f"{slots_saved(plan)}\n{self._table.header()}"
        self.message_port_register_in(pmt.intern("result"))
        self.set_msg_handler(pmt.intern("result"), self._show)

    def set_channel(self, channel: Channel | None) -> None:
        self._table = Table(self._table.plan, channel)

    def _show(self, message: object) -> None:
        if self._heading:
            print(self._heading)
            self._heading = None
        print(self._table.row(pmt.to_python(message)), flush=True)


class zmq_publisher(gr.basic_block):
    """Publishes each `result` message as JSON."""

    def __init__(self, address: str = DEFAULT_ADDRESS) -> None:
        super().__init__(name="zmq_publisher", in_sig=None, out_sig=None)
        self._publisher = Publisher(address)
        self.address = self._publisher.address
        self.message_port_register_in(pmt.intern("result"))
        self.set_msg_handler(pmt.intern("result"), self._send)

    def _send(self, message: object) -> None:
        self._publisher.send(pmt.to_python(message))
