"""One run of `beamdisc calibrate`: measures, and says what the array file should now hold."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from . import geometry
from .probing import Prober, Station
from .response import measure_delay_s, measure_response


class Outcome(NamedTuple):
    array: dict[str, Any]  # keys to replace
    board: dict[str, Any]
    findings: list[str]


def _describe_order(order: np.ndarray) -> str:
    forward = np.arange(len(order))
    if np.array_equal(order, forward):
        return "as in the file"
    return ("reversed" if np.array_equal(order, forward[::-1]) else "scrambled") + "; corrected"


def calibrate(
    station: Station, prober: Prober, elements: int, angle_deg: float, carrier_hz: float
) -> Outcome:
    """A file that holds a calibration at this carrier counts as the first of two angles."""
    array, wiring = prober.equipment.array, prober.equipment.wiring
    seen = measure_response(station, prober, elements)
    board: dict[str, Any] = {}
    findings = [f"The fit leaves {seen.unexplained:.2%} of the probes' power unexplained"]
    if wiring.selector != "host":
        extra_s = measure_delay_s(station, prober, seen.gains)
        delay = "left as in the file, as the source is too weak to measure it"
        if extra_s is not None:
            board["delay_s"] = float(f"{wiring.delay_s + extra_s:.6g}")
            delay = f"{1e6 * board['delay_s']:.2f} us"
        findings.append(f"Delay from command to sample: {delay}")

    response = seen.gains.conj() if seen.inverted else seen.gains
    signs = {
        True: "inverted; corrected",
        False: "as in the file",
        None: "unknown, as the source is weak or its phase unsteady. Power-only discovery does not "
        "need it",
    }
    findings.append(f"Phase sign: {signs[seen.inverted]}")

    earlier = array.calibration
    angles_deg = [a for a in earlier.get("angles_deg", ())[-1:] if abs(a - angle_deg) > 0.5]
    if abs(earlier.get("frequency_hz", 0) / carrier_hz - 1) > 1e-3 or seen.inverted:
        angles_deg = []
    angles_deg.append(angle_deg)
    waves = [geometry.arrival(elements, array.spacing_wavelengths, a) for a in angles_deg]
    if len(waves) == 2:
        layout = geometry.from_two_angles([array.gains(elements) * waves[0], response], waves)
    else:
        layout = geometry.from_one_angle(response, waves[0])
    if not layout.sure:
        confirmed = earlier.get("order_confirmed", False)
        layout = geometry.Layout(np.arange(elements), response / waves[-1], confirmed)

    dead = geometry.dead_elements(layout.gains)
    gains = layout.gains * np.exp(-1j * np.angle(layout.gains.sum()))
    sizes_db = 20 * np.log10(np.abs(np.delete(gains, dead)))
    findings.append(
        f"Element gains span {np.ptp(sizes_db):.1f} dB. Dead elements: {dead or 'none'}"
    )
    next_deg = geometry.second_angle_deg(elements, array.spacing_wavelengths, angle_deg)
    findings.append(
        f"Element order: {_describe_order(layout.order)}"
        if layout.sure
        else "A second angle is needed to tell the element order from phase errors. Move the "
        f"source to about {next_deg:.1f} degrees, and calibrate again from the file just written"
    )

    board["channel_of_element"] = np.array(wiring.channels(elements))[layout.order].tolist()
    fields: dict[str, Any] = {
        "element_gain": [[round(z.real, 5), round(z.imag, 5)] for z in gains.tolist()],
        "dead_elements": dead,
        "calibration": {
            "frequency_hz": carrier_hz,
            "date": datetime.date.today().isoformat(),
            "angles_deg": angles_deg,
            "order_confirmed": layout.sure,
        },
    }
    if seen.inverted and array.phase_table:
        fields["phase_table"] = [[code, -degrees] for code, degrees in array.phase_table]
    elif seen.inverted:
        board["phase_sign"] = -wiring.phase_sign
    return Outcome(fields, board, findings)
