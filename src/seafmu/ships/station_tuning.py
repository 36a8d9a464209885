"""The parameters of the DP loop, from a ship's mass and what its thrusters can give at rest."""

import math
from typing import Any

import numpy as np

from seafmu.ships.hull_model import HullModel
from seafmu.ships.particulars import Particulars
from seafmu.ships.propulsion import Propulsion
from seafmu.ships.reach import largest_loads
from seafmu.ships.section import Section, shown
from seafmu.ships.thrusters import Thruster

ALLOCATOR_KINDS = {"tunnel": 0, "shaft": 0, "azimuth": 1}
WITH_RUDDER = 2
FULL_MOMENT_AT = math.radians(12)  # The heading error at which the DP controller asks for all the moment there is.
ERROR_LIMIT = 1.2  # An error asks for no more than this share of the thrust, so that the order stays near it.
FASTEST_LOOP = 0.3  # In rad/s.
OBSERVER_RATIO = 2.5  # The observer's bandwidth over the controller's.
NOISE_GAIN, NOISE_SHARE = 16, 0.03  # Noise may take this share of the thrust.
MOST_RUDDER = math.radians(35)  # The allocator's fit of a rudder's lift holds up to this.


def can_hold_heading(ship: Particulars, propulsion: Propulsion) -> bool:
    """Together with its position, whatever side the weather comes from."""
    reach = propulsion.reach
    # Two tunnels in the bow can push straight sideways by working against each other, but next to nothing is left.
    tunnels = sum(unit.ahead.most for unit in propulsion.thrusters if unit.kind == "tunnel")
    least = min(reach.sway, reach.yaw / (ship.length / 2), reach.ahead, reach.astern)
    return least > 0.005 * reach.ahead and reach.sway > 0.12 * tunnels


def side_thrust(propulsion: Propulsion) -> float:
    return sum(unit.ahead.most for unit in propulsion.thrusters if unit.kind != "shaft")


def on_station(
    control: Section, ship: Particulars, hull: HullModel, propulsion: Propulsion, slow: float, noise_density: float
) -> dict[str, dict[str, Any]]:
    reach, L = propulsion.reach, ship.length
    for (name, value), unit in zip(vars(reach).items(), ("N", "N", "N", "N.m"), strict=True):
        control.note(f"reach_{name}", value, unit, "At rest, with nothing in the other axes")
    least = 0.02 * sum(unit.ahead.most for unit in propulsion.thrusters) * np.array([1, 1, L / 2])
    forces = np.maximum([min(reach.ahead, reach.astern), reach.sway, reach.yaw], least)
    if not can_hold_heading(ship, propulsion):
        forces[1] = max(forces[1], side_thrust(propulsion))
    accelerations = forces / np.diag(hull.mass)
    full_force_at = 3 + 0.03 * L
    omega = np.sqrt(accelerations / [full_force_at, full_force_at, FULL_MOMENT_AT])
    omega = np.minimum(omega, min(FASTEST_LOOP, 1.2 / max(u.parameters["ramp_time"] for u in propulsion.thrusters)))
    # One observer serves surge and sway. Noise gives an acceleration of about NOISE_GAIN ω^2.5 times its density.
    quiet = (NOISE_SHARE * accelerations[:2].min() / (NOISE_GAIN * noise_density + 1e-12)) ** 0.4
    omega[:2] = min(*omega[:2], quiet)
    if control.has("bandwidth"):
        given = control.numbers("bandwidth", ["rad/s"] * 3, "[surge, sway, yaw]")
        if (given > 3 * omega).any():
            control.warn("bandwidth", f"this is over three times the estimate, {shown(omega.min(), 'rad/s')} or more.")
        omega = np.array([control.check("bandwidth", value, "rad/s", (0.002, 3)) for value in given])
    else:
        method = "Full thrust at 3 m + 0.03 L and at 12°, within what the shafts and the sensors' noise allow"
        control.record("bandwidth", ", ".join(shown(value, "rad/s") for value in omega), method)

    # A move takes up to a third of the thrust against the water, and as much to gather way.
    speed = min(slow / 2, math.sqrt(forces[1] / 3 / hull.side_drag))
    turn_rate = min(speed / (L / 4), math.sqrt(forces[2] / 3 / (hull.side_drag * L**3 / 32)), math.radians(5))
    frequency = min(0.6 * omega.min(), accelerations[:2].min() / (2 * speed), accelerations[2] / (2 * turn_rate))
    control.note("move_speed", speed, "m/s", "A third of the thrust abeam, and 2 kn at most")
    control.note("turn_rate", turn_rate, "rad/s", "A third of the moment at most", "deg/s")
    model, slowest = {"mass": hull.mass.tolist(), "damping": hull.damping.tolist()}, omega.min()
    return {
        "controller": model
        | {
            "natural_frequency": omega.tolist(),
            "damping_ratio": [1.1] * 3,
            "integral_rate": slowest / 8,
            "max_position_error": ERROR_LIMIT * (accelerations[:2] / omega[:2] ** 2).mean(),
            "max_heading_error": ERROR_LIMIT * accelerations[2] / omega[2] ** 2,
            "max_order": largest_loads(propulsion.thrusters),
            "unwind_time": 6 / slowest,  # Longer than a group of waves, for which the thrust may run out.
            "tracking_time": 1 / slowest,
        },
        "observer": model
        | {
            "bandwidth": (OBSERVER_RATIO * omega[1:]).tolist(),
            "weather_load": 0.2 * forces[:2].min(),
            "transit_speed": 1.4 * slow,
        },
        "reference": {
            "frequency": frequency,
            "max_speed": speed,
            "max_turn_rate": turn_rate,
            "max_acceleration": (accelerations[:2] / 2).tolist(),
            "waits": True,
        },
        "wind_sensor": {"time_constant": 0.25 / slowest},
        "helm": {"full_stick": [reach.ahead, forces[1], forces[2]]},
    }


def allocator_for(units: tuple[Thruster, ...]) -> dict[str, Any]:
    """Its rudder has the lift sin δ cos δ and the drag sin² δ, which each unit's ratios scale."""
    rudders = [unit.rudder for unit in units if unit.rudder]
    parameters = {
        "count": len(units),
        "turning_cost": 0.3,
        "dead_band": 0.004 if rudders else 0.015,  # A rudder's is three times as wide.
        "bias_closes_band": True,
        "kind": [WITH_RUDDER if unit.rudder else ALLOCATOR_KINDS[unit.kind] for unit in units],
        "position": [list(unit.point) for unit in units],
        "direction": [math.pi / 2 * (unit.kind == "tunnel") for unit in units],
        "thrust_coefficient_ahead": [unit.ahead.coefficient for unit in units],
        "thrust_coefficient_astern": [unit.astern.coefficient for unit in units],
        "max_thrust": [unit.ahead.most for unit in units],
        "min_thrust": [-unit.astern.most for unit in units],
        "max_thrust_rate": [1.5 * unit.ahead.most / unit.parameters["ramp_time"] for unit in units],
        "max_angle_rate": [0.9 * unit.parameters.get("max_turn_rate", 1) for unit in units],
    }
    if rudders:
        parameters |= {
            "lift_linear": 1.06,
            "lift_quadratic": -0.47,
            "drag_linear": 0,
            "drag_quadratic": 0.9,
            "max_angle": min(*(rudder.max_angle for rudder in rudders), MOST_RUDDER),
            "lift_ratio": [unit.rudder.lift if unit.rudder else 1 for unit in units],
            "drag_ratio": [unit.rudder.drag if unit.rudder else 1 for unit in units],
        }
    return parameters


def without_heading(allocator: dict[str, Any], units: tuple[Thruster, ...]) -> dict[str, Any]:
    """An allocator that takes every unit to be at the origin gives the force, and leaves the moment to follow."""
    kept = {
        name: value
        for name, value in allocator.items()
        if not name.startswith(("lift", "drag")) and name != "max_angle"
    }
    return kept | {"position": [[0, 0]] * len(units), "kind": [ALLOCATOR_KINDS[unit.kind] for unit in units]}
