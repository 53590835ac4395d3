"""Runs generated flowgraphs, and writes their results as JSON. Qt needs a process of its own."""

import json
import runpy
import sys
from pathlib import Path

from gnuradio import beamdisc
from PyQt5 import Qt

MOST_FRAMES = 500  # far more than the buffers hold, so a slider has taken effect by then


def steered_to(queue, application, aoa_deg):
    for _ in range(MOST_FRAMES):
        application.processEvents()
        for result in queue.pop(1.0):
            if result["steer"] and abs(result["steer"]["aoa_deg"] - aoa_deg) < 1:
                return result
    return None


def move_sliders(top, queue, application):
    display = beamdisc.display_sink(plan=top.plan, channel=None)
    display.set_channel(channel=top.channel)
    assert isinstance(display.qwidget(), Qt.QWidget)
    top.msg_connect(top.receiver, "result", display, "result")
    top.start()
    results = [steered_to(queue, application, -20)]
    top.set_snr_db(40)
    top.set_aoa_deg(50)
    results.append(steered_to(queue, application, 50))
    top.stop()
    top.wait()
    return results


def play(script, application):
    name = script.name.split(".")[0]
    top, sink = runpy.run_path(str(script))[name](), beamdisc.result_sink()
    top.msg_connect(top.decoder if name == "room" else top.receiver, "result", sink, "result")
    if name == "sliders":
        results = move_sliders(top, sink.queue(), application)
    else:
        top.run()
        results = sink.queue().pop(0)
    Path(f"{script.name}.json").write_text(json.dumps(results))


if __name__ == "__main__":
    application = Qt.QApplication([])
    for script in sys.argv[1:]:
        play(Path(script), application)
