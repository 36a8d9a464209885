"""The signs of a hull. The loads grow until it moves, since its size is not known."""

import numpy as np

from seafmu.analysis.verifying.probing import AXES, FRAME_ADVICE, Probe, at_heading, settled
from seafmu.analysis.verifying.rig import Change, Samples, Script, Trace, noise

_AT_REST = Script(10)
_GENTLE = {"x": 0.05, "y": 0.05, "n": 0.005}  # Mean speeds over that time, in m/s and rad/s.
_VERTICAL = {"z": "down", "k": "roll", "m": "pitch"}


def hull(probe: Probe) -> Script:
    for axis, speed, _ in AXES:
        if abs(moving := settled(probe.trace(_AT_REST)[f"velocity_{speed}"])) > _GENTLE[axis] / 20:
            message = f"With no load and no current, velocity_{speed} comes to {moving:.3g}."
            probe.fault("rest", message, "Start at rest, and leave all outside loads to the inputs.")
    loads = {axis: _push(probe, axis, f"velocity_{speed}", _GENTLE[axis]) for axis, speed, _ in AXES}
    for axis, place in _VERTICAL.items():
        if f"tau_{axis}" in probe.rig and f"pose_{place}" in probe.rig:
            _push(probe, axis, f"pose_{place}", 0.002, may_ignore=True)
    for axis in loads if not probe.has_faults else ():
        _kinematics(probe, probe.trace(Script(10, {f"tau_{axis}": loads[axis]})), axis)
    if not probe.has_faults:
        _current(probe)
        _turn(probe, loads)
    pushes = {f"tau_{axis}": load for axis, load in loads.items()}
    return Script(16, changes=(Change(2, pushes), Change(10, {"tau_n": -loads["n"]})))


def _push(probe: Probe, axis: str, output: str, gentle: float, *, may_ignore: bool = False) -> float:
    """Check the sign of a load, and return one that moves the hull gently."""
    tau, disturbance, load = f"tau_{axis}", f"disturbance_{axis}", 0.01
    while abs(moved := probe.effect(_AT_REST, Script(10, {tau: load}), output)) < gentle / 2 and load < 1e13:
        load *= min(gentle / abs(moved), 100) if moved else 30
    back = probe.effect(_AT_REST, Script(10, {tau: -load}), output)
    if abs(moved) < gentle / 2:
        if not may_ignore:
            probe.fault(tau, f"No {tau} changes {output}.", f"Let {tau} act on the hull.")
    elif moved < 0 or back >= 0:
        probe.fault(tau, f"{output} does not go the way of {tau}.", probe.reverse(tau, output))
    elif disturbance in probe.rig:
        ratio = probe.effect(_AT_REST, Script(10, {disturbance: load}), output) / moved
        if abs(ratio - 1) > 0.1:
            mend = probe.reverse(disturbance) if ratio < 0 else "Add the two loads, in the same unit."
            probe.fault(disturbance, f"{disturbance} has {ratio:.3g} times the effect of {tau}.", mend)
    return load


def _integral(trace: Trace, rate: Samples) -> Samples:
    return np.concatenate([[0], np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(trace["time"]))])


def _kinematics(probe: Probe, trace: Trace, axis: str, advice: str = "") -> None:
    """The pose must be what the velocity adds up to."""
    u, v, r = (trace[f"velocity_{speed}"] for _, speed, _ in AXES)
    over_ground = (u + 1j * v) * np.exp(1j * trace["pose_heading"])
    rates = {"heading": r} if axis == "n" else {"north": over_ground.real, "east": over_ground.imag}
    expected = {f"pose_{place}": _integral(trace, rate) for place, rate in rates.items()}
    travel = max(np.abs(samples).max() for samples in expected.values())
    for name, samples in expected.items():
        found, worst = trace[name] - trace[name][0], np.argmax(np.abs(samples))
        if np.abs(found - samples).max() > 0.25 * travel + 8 * noise(found):
            message = f"{name} changes by {found[worst]:.3g} while the velocity adds up to {samples[worst]:.3g}."
            probe.fault(name, message, advice or probe.rescale(name, found[worst] / (samples[worst] or 1)))


def _through_water(probe: Probe, trace: Trace, current: complex) -> None:
    """The velocity over ground is that through the water, plus the current in the body frame."""
    body = current * np.exp(-1j * trace["pose_heading"])
    for (axis, speed, _), flow in zip(AXES, (body.real, body.imag, 0), strict=True):
        name, over_ground = f"relative_velocity_{speed}", trace[f"velocity_{speed}"]
        error = over_ground - trace[name] - flow
        size = max(np.abs(over_ground).max(), _GENTLE[axis], abs(current) * (axis != "n"))
        if np.abs(error[len(error) // 2 :]).max() > 0.2 * size + 8 * noise(error):
            message = f"{name} is not velocity_{speed} less the current in the body frame."
            probe.fault(name, message, f"Subtract the current, which is in the earth frame. {FRAME_ADVICE}")


def _current(probe: Probe) -> None:
    for place in ("north", "east"):
        if (current := f"current_{place}") in probe.rig:
            script = Script(10, {current: 0.3})
            if (drift := probe.effect(_AT_REST, script, f"pose_{place}")) <= 0:
                mend = probe.reverse(current) if drift else "Compute the damping from the velocity through the water."
                probe.fault("current", f"{current} does not carry the hull {place}.", mend)


def _turn(probe: Probe, loads: dict[str, float]) -> None:
    """Turn past 180° each way. On the way, try the loads and the current again."""
    for side in (1, -1):
        for gain in (3**power for power in range(1, 8)):
            trace = probe.trace(turning := Script(40, {"tau_n": side * gain * loads["n"]}))
            heading = trace["pose_heading"]
            if abs(np.unwrap(heading)[-1] - heading[0]) > 6.5:
                break
        if np.abs(np.diff(heading)).max() > 3:
            probe.fault("wrap", "pose_heading jumps by a whole turn.", "Let the heading run on, and do not wrap it.")
    if not (turned := np.cos(heading) < -0.6).any():
        probe.remark("It did not turn far enough to be tried at other headings.", "Check its frames yourself.")
        return
    _through_water(probe, trace, 0)
    time, angle = float(trace["time"][turned][0]), float(heading[turned][0])
    stop = time + max(0.3 / max(abs(trace["velocity_r"][turned][0]), 0.1), 3 * probe.rig.step)
    base = Script(stop, turning.start)
    for axis, speed, _ in AXES[:2]:
        for name in filter(probe.rig.__contains__, (f"tau_{axis}", f"disturbance_{axis}")):
            pushed = Script(stop, turning.start, (Change(time, {name: 5 * loads[axis]}),))
            if probe.effect(base, pushed, f"velocity_{speed}") <= 0:
                message = f"{at_heading(angle)}, velocity_{speed} does not go the way of {name}."
                probe.fault("frame", message, "Loads and velocities are in the body frame.")
    underway = Script(stop, {**turning.start, "tau_x": 3 * loads["x"]})
    _kinematics(probe, probe.trace(underway), "x", FRAME_ADVICE)
    if "current_north" in probe.rig and "current_east" in probe.rig and "current" not in probe.findings:
        flowing = Script(stop, {**turning.start, "current_north": 0.2, "current_east": 0.1})
        _through_water(probe, probe.trace(flowing), 0.2 + 0.1j)
