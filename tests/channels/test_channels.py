import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.samples import write_trace


@pytest.mark.parametrize("form", ["json", "text"])
def test_trace_gives_hand_computed_rays(tmp_path, form):
    rays, nothing = beamdisc.load_channel(write_trace(tmp_path, form), carrier_hz=1e9)
    np.testing.assert_allclose(rays.aod_deg, [30, -30])
    np.testing.assert_allclose(rays.aoa_deg, [-20, 0], atol=1e-9)
    np.testing.assert_allclose(rays.gain, [1, 0.5012 * np.exp(1j * (1 - np.pi / 2))], atol=1e-4)
    np.testing.assert_allclose(rays.delay_s, [0, 0.25e-9])
    assert len(nothing.gain) == 0


def test_missing_link_names_those_present(tmp_path):
    with pytest.raises(ValueError, match="no link 2,3; its links are 0,1 1,0"):
        beamdisc.load_channel(write_trace(tmp_path, "json"), link=(2, 3))


def test_text_trace_cut_short_names_the_line(tmp_path):
    (tmp_path / "cut.txt").write_text("0\n2\n1,2\n3,4\n")
    with pytest.raises(ValueError, match=r"cut\.txt: line 2: seven lines of 2 numbers"):
        beamdisc.load_channel(tmp_path / "cut.txt")


def test_published_text_traces_with_their_quirks():
    room = beamdisc.load_channel(model.data("nist-qd-text/L-ShapedRoom/Tx0Rx1.txt"))
    assert (len(room), sum(len(rays.gain) == 0 for rays in room)) == (199, 29)
    padded = beamdisc.load_channel(model.data("nist-qd-text/IndoorMuMimo120Diffuse/Tx0Rx1.txt"))
    assert all(len(rays.gain) >= 30 and np.isfinite(rays.gain).all() for rays in padded)


def test_room_geometry():
    # The receiver starts at (2.5, 3), and the transmitter hangs at (0.5, 2).
    rays = beamdisc.room_channel()[0]
    slopes = np.degrees(np.arctan([1 / 2, 5 / 2, 7 / 2, 1 / 13]))
    np.testing.assert_allclose(rays.aoa_deg, slopes * [-1, -1, 1, -1])
    np.testing.assert_allclose(rays.aod_deg, slopes * [1, -1, 1, 1])
