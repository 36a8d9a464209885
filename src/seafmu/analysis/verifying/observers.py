"""The signs of an observer. The measurements move smoothly, since it may take a jump for a wild point."""

import math

import numpy as np

from seafmu.analysis.verifying.probing import AXES, DECADES, FRAME_ADVICE, HEADINGS, Probe, at_heading, offset, settled
from seafmu.analysis.verifying.rig import Change, Script, Trace

_WAIT, _MOVE, _STOP = 60.0, 60.0, 240.0
_SPEED, _TURN_RATE = 0.2, 0.01


def observer(probe: Probe) -> Script:
    for heading in HEADINGS[:3]:
        for axis, speed, _ in AXES[:2]:
            if heading and probe.has_faults:
                break
            end = offset("gnss", axis, heading, _SPEED * _MOVE)
            trace = probe.trace(Script(_STOP, {"compass_heading": heading}, (Change(_WAIT, end, _MOVE),)))
            for place in ("north", "east"):
                _settles(probe, trace, place, end[f"gnss_{place}"], 0.1 * _SPEED * _MOVE)
            _follows(probe, trace, speed, _SPEED, heading)

    half = _TURN_RATE * _MOVE / 2
    turn = (Change(_WAIT, {"compass_heading": 2 * half}, _MOVE),)
    trace = probe.trace(Script(_STOP, changes=turn))
    _settles(probe, trace, "heading", 2 * half, 0.2 * half)
    _follows(probe, trace, "r", _TURN_RATE, 0)
    for side in () if probe.has_faults else (1, -1):
        _past_south(probe, side, half)

    for sensor, wild in {"gnss": {"gnss_north": 2.0, "gnss_east": -2.0}, "compass": {"compass_heading": 0.2}}.items():
        lost = Change(5, {f"{sensor}_valid": False})
        quiet, misled = (probe.trace(Script(30, changes=changes)) for changes in ((lost,), (lost, Change(8, wild))))
        for name, size in wild.items():
            pose = f"pose_{name.partition('_')[2]}"
            if abs(settled(misled[pose] - quiet[pose])) > 0.02 * abs(size):
                mend = f"Leave the measurement out while {sensor}_valid is false."
                probe.fault(sensor, f"{pose} follows {name} though that is not valid.", mend)
    for axis, speed, _ in () if probe.has_faults else AXES:
        blind = Script(5, changes=(Change(1, {"gnss_valid": False, "compass_valid": False}),))
        if min(probe.slopes_of(blind, f"tau_{axis}", f"velocity_{speed}", DECADES[::3])) < 0:
            probe.fault(axis, f"velocity_{speed} goes against tau_{axis}.", probe.reverse(f"tau_{axis}"))
    return Script(20, changes=(Change(2, {"gnss_north": 0.5, "gnss_east": -0.3, "compass_heading": 0.03}),))


def _settles(probe: Probe, trace: Trace, place: str, measured: float, tolerance: float) -> None:
    name = f"pose_{place}"
    if abs((found := settled(trace[name])) - measured) > tolerance:
        message = f"{name} comes to {found:.3g} when {measured:.3g} is measured."
        probe.fault(name, message, probe.rescale(name, found / (measured or 1)))


def _follows(probe: Probe, trace: Trace, speed: str, true: float, heading: float) -> None:
    """An observer that models a ship's inertia lags behind, so the bounds are wide."""
    name, time = f"velocity_{speed}", trace["time"]
    found = float(trace[name][(time > _WAIT + _MOVE / 2) & (time < _WAIT + _MOVE)].mean())
    if not 0.2 < found / true < 1.7:
        message = f"{at_heading(heading)}, {name} is {found:.3g} while the measurements move at {true:g}."
        probe.fault(name, message, FRAME_ADVICE if heading else probe.rescale(name, found / true))


def _past_south(probe: Probe, side: int, half: float) -> None:
    """A compass jumps by a whole turn at 180°. The estimate may do so too, but must not swing round."""
    south, middle = side * math.pi, _WAIT + _MOVE / 2
    changes = (
        Change(_WAIT, {"compass_heading": south}, _MOVE / 2 - 1),
        Change(middle, {"compass_heading": -south}),
        Change(middle + 1, {"compass_heading": side * half - south}, _MOVE / 2 - 1),
    )
    trace = probe.trace(Script(_STOP, {"compass_heading": south - side * half}, changes))
    if np.cos(trace["pose_heading"][trace["time"] > middle] - south).min() < math.cos(3 * half):
        mend = "Wrap the difference between the measured and the estimated heading to ±π."
        probe.fault("wrap", "pose_heading swings round when the compass passes 180°.", mend)
