"""The signs of motion controllers and force controllers. Each check returns a script that keeps the FMU busy."""

import math
from functools import partial

from seafmu.analysis.verifying.probing import (
    AXES,
    DECADES,
    FRAME_ADVICE,
    HEADINGS,
    Probe,
    at_heading,
    offset,
    settled,
    starting,
)
from seafmu.analysis.verifying.rig import Change, Script

_SIDES = {"x": "ahead or astern", "y": "to one side", "n": "at another heading"}


def motion_controller(probe: Probe) -> Script:
    busy: dict[str, float] = {}
    for axis, speed, place in AXES:
        tau, sizes = f"tau_{axis}", (0.05, 0.5) if axis == "n" else (0.5, 5, 50)
        for heading in HEADINGS:
            base, advice = _holding(heading), FRAME_ADVICE if heading else ""
            slopes, size = probe.slopes(base, partial(offset, "desired_pose", axis, heading), tau, sizes)
            busy.setdefault(f"desired_pose_{place}", size)
            if min(slopes) <= 0:
                does = "pushes away from" if min(slopes) < 0 else "does not push toward"
                message = f"{at_heading(heading)}, {tau} {does} a desired pose that is {_SIDES[axis]}."
                mend = probe.reverse(tau) if min(slopes) < 0 else f"Feed the error in the pose back to {tau}."
                probe.fault(tau, message, advice or mend)
            if heading in HEADINGS[:2]:
                _position_feedback(probe, base, axis, sizes)
                velocity = f"estimated_velocity_{speed}"
                slopes = probe.slopes_of(base, velocity, tau, [size / 5 for size in sizes])
                if max(slopes) >= 0:
                    mend = probe.reverse(velocity) if max(slopes) > 0 else "Add damping."
                    message = f"{at_heading(heading)}, {tau} does not push against {velocity}."
                    probe.fault(tau, message, "The velocity is in the body frame already." if heading else mend)
                _feedforward(probe, base, tau, f"desired_velocity_{speed}", 1, (0.01, 0.1))
                _feedforward(probe, base, tau, f"desired_acceleration_{speed}", 1, (0.001, 0.01))
                _feedforward(probe, base, tau, f"wind_load_{axis}", -1, DECADES[::3])

    turn = 2 * math.pi
    for now, wanted, side in [(3, -3, 1), (-3, 3, -1), (2 * turn + 0.1, 0.4, 1), (0.1 - 2 * turn, -0.2, -1)]:
        base = _holding(now)
        if side * probe.effect(base, starting(base, {"desired_pose_heading": wanted}), "tau_n") <= 0:
            message = f"{at_heading(now)}, it does not turn the shorter way to {math.degrees(wanted):.0f}°."
            probe.fault("tau_n", message, "Wrap the error in the heading to ±π. Headings are in radians.")
    return Script(20, changes=(Change(2, busy), Change(10, {"estimated_velocity_u": 0.05})))


def _holding(heading: float) -> Script:
    return Script(10, {"estimated_pose_heading": heading, "desired_pose_heading": heading})


def _position_feedback(probe: Probe, base: Script, axis: str, sizes: tuple[float, ...]) -> None:
    """The craft leaves the desired pose. A controller may follow its setpoint and still have this feedback wrong."""
    tau, heading = f"tau_{axis}", base.start["estimated_pose_heading"]
    if max(probe.slopes(base, partial(offset, "estimated_pose", axis, heading), tau, sizes)[0]) >= 0:
        message = f"{at_heading(heading)}, {tau} does not push back from an estimated pose that is {_SIDES[axis]}."
        probe.fault(tau, message, f"Feed back desired_pose − estimated_pose to {tau}, in the body frame.")


def _feedforward(probe: Probe, base: Script, tau: str, name: str, sign: int, sizes: tuple[float, ...]) -> None:
    """It may ignore the input, but must not use it the wrong way."""
    if tau not in probe.findings and min(sign * slope for slope in probe.slopes_of(base, name, tau, sizes)) < 0:
        heading = base.start["estimated_pose_heading"]
        message = f"{at_heading(heading)}, {tau} pushes {'against' if sign > 0 else 'with'} {name}."
        probe.fault(name, message, f"{name} is in the body frame already." if heading else probe.reverse(name))


def force_controller(probe: Probe) -> Script:
    busy: dict[str, float] = {}
    for axis, _, _ in AXES:
        tau, desired, measured = (f"{port}_{axis}" for port in ("tau", "desired", "measured"))
        ratios = {}
        for size in DECADES[::2]:
            matched = [Script(30, {desired: force, measured: force}) for force in (size, -size)]
            found = [settled(probe.trace(script)[tau]) / script.start[desired] for script in matched]
            ratios[size] = max(found, key=lambda ratio: abs(ratio - 1))
        sizes = [size for size, ratio in ratios.items() if abs(ratio - 1) < 0.2]
        busy[desired] = sizes[len(sizes) // 2] if sizes else 1
        if not sizes:
            ratio = ratios[DECADES[2]]
            message = f"{tau} is {ratio:.3g} times {desired} when that very force is measured, and should equal it."
            probe.fault(tau, message, f"Order the desired force plus a correction. {probe.rescale(tau, ratio)}")
            continue
        for size in sizes:
            base = Script(30, {desired: size, measured: size})
            more = [probe.effect(base, starting(base, {measured: size * (1 - e)}), tau) / e for e in (0.5, -0.5)]
            if min(more) > 0:
                break
        else:
            message = f"{tau} does not rise when {measured} is too small, and fall when it is too large."
            probe.fault(tau, message, f"Feed back {desired} − {measured}, with a positive gain.")
    return Script(20, changes=(Change(2, busy), Change(10, {"measured_x": 0.5 * busy["desired_x"]})))
