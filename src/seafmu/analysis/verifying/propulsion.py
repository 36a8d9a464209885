"""The signs of actuators and allocators."""

import cmath
import math

import numpy as np

from seafmu.analysis.verifying.probing import AXES, DECADES, Probe, settled, starting
from seafmu.analysis.verifying.rig import Change, Script

_STEERED = 0.3  # rad, which is within any rudder's range.


def _steady(probe: Probe, script: Script) -> dict[str, float]:
    return {name: settled(samples) for name, samples in probe.trace(script).items()}


def actuator(probe: Probe) -> Script:
    idle = _steady(probe, Script(60))
    for order in (5.0, 50.0, 500.0):
        ahead = _steady(probe, running := Script(60, {"speed_command": order}))
        if abs(ahead["thrust"]) > 2 * abs(idle["thrust"]):
            break
    busy = Script(20, changes=(Change(2, {"speed_command": order}), Change(10, {"angle_command": _STEERED})))
    thrust, force = ahead["thrust"], complex(ahead["load_x"], ahead["load_y"])
    if abs(idle["thrust"]) > 0.01 * abs(thrust) or math.hypot(idle["load_x"], idle["load_y"]) > 0.01 * abs(force):
        probe.fault("idle", "It gives a force with no order.", "Let a speed of zero give no thrust.")
    if thrust <= 0:
        mend = probe.reverse("speed_command", "thrust") if thrust else "Let the shaft follow speed_command."
        probe.fault("thrust", "thrust does not have the sign of speed_command.", mend)
        return busy
    if _steady(probe, Script(60, {"speed_command": -order}))["thrust"] > 0.01 * thrust:
        message = "thrust does not have the sign of speed_command when that is negative."
        probe.fault("thrust", message, "Let thrust go as n·|n| and not as n², or give none astern.")
        return busy
    if not 0 < ahead["speed"] < 1.5 * order:
        message = f"speed comes to {ahead['speed']:.3g} rad/s for an order of {order:g} rad/s."
        probe.fault("speed", message, probe.rescale("speed", ahead["speed"] / order))
    if ahead["power"] < 0:
        probe.fault("power", "power is negative while the unit drives ahead.", probe.reverse("power"))
    along = force / cmath.rect(thrust, ahead["angle"])
    if abs(cmath.phase(along)) > math.pi / 4:
        message = f"The load points {math.degrees(cmath.phase(along)):.0f}° away from the thrust at its angle."
        probe.fault("load", message, probe.reverse("load_x" if abs(force.real) > abs(force.imag) else "load_y"))
    elif not 0.3 < abs(along) < 3:
        probe.fault("load", f"The load is {abs(along):.3g} times the thrust.", probe.rescale("thrust", 1 / abs(along)))
    else:
        _steering(probe, running, ahead)

    if ahead["fault"]:
        probe.fault("fault", "fault is true though nothing has failed.", "Set it only while failed is true.")
    if "failed" in probe.rig:
        after = _steady(probe, Script(240, running.start, (Change(60, {"failed": True}),)))
        if abs(after["thrust"]) > 0.1 * thrust or math.hypot(after["load_x"], after["load_y"]) > 0.2 * abs(force):
            probe.fault("failed", "Its force has not died away minutes after a failure.", "Stop the drive on failed.")
        if not after["fault"]:
            probe.fault("fault", "fault stays false after a failure.", "Set it while failed is true.")
    return busy


def _steering(probe: Probe, running: Script, ahead: dict[str, float]) -> None:
    x, y = probe.rig.parameter("position_x"), probe.rig.parameter("position_y")
    for order in (_STEERED, -_STEERED):
        now = _steady(probe, starting(running, {"angle_command": order}))
        turned = cmath.phase(complex(now["load_x"], now["load_y"]) / complex(ahead["load_x"], ahead["load_y"])) / order
        shown = (now["angle"] - ahead["angle"]) / order
        if x is not None and y is not None and (x * now["load_y"] - y * now["load_x"]) * now["load_n"] < -1e-9:
            message = f"load_n turns the bow the wrong way for a force at ({x:g}, {y:g}) m."
            probe.fault("load_n", message, probe.reverse("load_n"))
        if abs(shown) < 1e-3 and abs(turned) < 5e-3:  # It cannot be steered.
            continue
        if not 0.1 < shown < 2:
            message = f"angle changes by {shown * order:.3g} rad for an order of {order:g} rad."
            mend = probe.reverse("angle_command") if max(shown, turned) < 0 else probe.rescale("angle", shown)
            probe.fault("angle", message, mend)
        elif not 0.1 < turned / shown < 4:
            message = f"The force turns {turned * order:.3g} rad to starboard at an angle of {shown * order:.3g} rad."
            probe.fault("angle", message, probe.reverse("load_y") if turned < 0 else "Take the angles in radians.")


def allocator(probe: Probe) -> Script:
    """The signs of speeds and angles are tried with the largest order on each axis that is met."""
    met: dict[str, float] = {}
    for axis, _, _ in AXES:
        tau, shortfall = f"tau_{axis}", f"shortfall_{axis}"
        for order in (1e11, -1e11):
            if (share := _steady(probe, Script(10, {tau: order}))[shortfall] / order) < 0:
                probe.fault(shortfall, f"{shortfall} points against an order of {order:g}.", probe.reverse(shortfall))
            elif share == 0:
                message = f"{shortfall} is zero for an order of {order:g}, which no craft can meet."
                probe.fault(shortfall, message, "Limit the speeds, and give the order less what the units deliver.")
        for order in DECADES:
            if abs(_steady(probe, Script(60, {tau: order}))[shortfall]) < 0.05 * order:
                met[axis] = order
            elif axis in met:
                break
    busy = Script(20, changes=(Change(2, {f"tau_{axis}": order / 2 for axis, order in met.items()}),))
    if not met:
        probe.fault("met", "The shortfall is not zero for any order.", "Give the order less what the units deliver.")
    if probe.has_faults:
        return busy
    for axis in (axis for axis, _, _ in AXES if axis not in met):
        probe.remark(f"No order in tau_{axis} alone is met.", "That is right if the craft has no such force.")
    units = [number for number in probe.rig.numbers("speed") if f"angle_{number}" in probe.rig]
    if probe.rig.numbers("speed") != probe.rig.numbers("angle"):
        probe.fault("units", "speed and angle have different entries.", "Give each unit one entry in both.")
    orders = {
        (axis, side): _steady(probe, Script(60, {f"tau_{axis}": side * order}))
        for axis, order in met.items()
        for side in (1, -1)
    }
    _directions(probe, units, orders)
    _failures(probe, units, met, orders)
    return busy


def _directions(probe: Probe, units: list[int], orders: dict[tuple[str, int], dict[str, float]]) -> None:
    """The units' sizes are not known, so a sign is wrong only if most of their thrust goes against the order.

    A unit that is idle in surge and has no angle is a tunnel thruster, whose positive thrust is to starboard.
    """
    surge = [abs(orders["x", 1][f"speed_{n}"]) if ("x", 1) in orders else 1 for n in units]
    unsteered = [all(abs(found[f"angle_{n}"]) < 1e-6 for found in orders.values()) for n in units]
    is_tunnel = np.array(unsteered) & (np.array(surge) < 0.2 * max(surge, default=0))
    places = [(probe.rig.parameter(f"position_{n}_x"), probe.rig.parameter(f"position_{n}_y")) for n in units]
    arms = np.array([complex(x or 0, y or 0) for x, y in places])
    for (axis, side), found in orders.items():
        tau = f"tau_{axis}"
        speeds, angles = (np.array([found[f"{array}_{n}"] for n in units]) for array in ("speed", "angle"))
        if np.abs(angles).max(initial=0) > 2 * math.pi + 0.1:
            name = f"angle_{units[np.argmax(np.abs(angles))]}"
            probe.fault("angle", f"{name} is ordered to {found[name]:.3g} rad.", probe.rescale(name, 180 / math.pi))
        if "angle" in probe.findings:
            return
        forces = speeds * np.abs(speeds) * np.exp(1j * np.where(is_tunnel, math.pi / 2, angles))
        parts = {"x": forces.real, "y": forces.imag, "n": (arms.conj() * forces).imag}[axis] * side
        if not speeds.any():
            if side > 0:
                probe.fault(tau, f"No unit runs for an order in {tau} with no shortfall.", "Report it as shortfall.")
        elif axis == "n" and not arms.any():
            mend = "Check it yourself, or give the units' places as parameters position_1_x, position_1_y and so on."
            probe.remark("The sign of tau_n was not tried, since it depends on where the units are.", mend)
        elif parts.sum() < -0.3 * np.abs(parts).sum() - 1e-6 * np.abs(forces).sum():
            lines = f"{probe.scaled(tau, -1)}, {probe.scaled(f'shortfall_{axis}', -1)}"
            mend = f"A positive angle is to starboard. If the order is what is reversed, add to names: {lines}"
            probe.fault(tau, f"The speeds and angles give a load against the order in {tau}.", mend)


def _failures(
    probe: Probe, units: list[int], met: dict[str, float], orders: dict[tuple[str, int], dict[str, float]]
) -> None:
    for number in (number for number in units if f"failed_{number}" in probe.rig):
        speed, failed = f"speed_{number}", f"failed_{number}"
        before, axis = max((abs(orders[axis, 1][speed]), axis) for axis in met)
        script = Script(90, {f"tau_{axis}": met[axis]}, (Change(20, {failed: True}),))
        if before and abs(_steady(probe, script)[speed]) > 0.02 * before:
            probe.fault("failed", f"{speed} is not zero while {failed} is true.", "Order no speed of a failed unit.")
