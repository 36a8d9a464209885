"""The control system's parameters, scaled from a ship's mass, size and thrust.

The rules are our own. They were chosen on ships from 10 m to 300 m, and are tested on others.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafmu.model.maths import GRAVITY
from seafmu.ships.hull_model import HullModel
from seafmu.ships.particulars import WATER_DENSITY, Particulars
from seafmu.ships.propulsion import Propulsion
from seafmu.ships.reach import largest_loads
from seafmu.ships.section import Section, shown
from seafmu.ships.thrusters import Thruster

MODES = ("dp", "joystick", "autopilot", "route")
STEPS = (0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01)
ALLOCATOR_KINDS = {"tunnel": 0, "shaft": 0, "azimuth": 1}
WITH_RUDDER = 2
FULL_MOMENT_AT = math.radians(12)  # The heading error at which the DP controller asks for all the moment there is.
ERROR_LIMIT = 1.2  # An error asks for no more than this share of the thrust, so that the order stays near it.
FASTEST_LOOP = 0.3  # In rad/s.
OBSERVER_RATIO = 2.5  # The observer's bandwidth over the controller's.
NOISE_GAIN, NOISE_SHARE = 16, 0.03  # Noise may take this share of the thrust.
STEERING_ANGLE = math.radians(35)  # Hard over, for an azimuth under way.
STEERING_FREQUENCY = 1.1  # Of the heading loop, in U/L.
FASTEST_PACE = 0.4  # In 1/s. A boat with a higher U/L steers, and turns, as one that is longer.
TURN_RADIUS, LOOKAHEAD = 4, 5  # In ship lengths.
IDLING = 0.7  # When coasting, the shafts keep this share of the speed that gives no thrust.


@dataclass(frozen=True)
class Tuning:
    """`parameters` are by instance."""

    step: float
    stop: float
    parameters: dict[str, dict[str, Any]]


def tune(control: Section, ship: Particulars, hull: HullModel, propulsion: Propulsion, position_noise: float) -> Tuning:
    units, L = propulsion.thrusters, ship.length
    ramps = [unit.parameters["ramp_time"] for unit in units]
    longest = min(min(ramps) / 20, 0.04 * L / propulsion.top_speed)
    step = next((step for step in STEPS if step <= longest), STEPS[-1])
    control.note("step", step, "s", "From the quickest thruster, and the time to sail a ship's length")

    U = propulsion.service_speed
    slow = min(max(0.06 * math.sqrt(GRAVITY * L), 0.8), 2.0, U / 3)  # Tunnels work, and the hull has little lift.
    within = (0.05, propulsion.top_speed)
    # A lone screw cannot brake and steer at once, so it waits until the tunnels can help.
    share = 0.3 if [unit.kind for unit in units if unit.propeller] == ["shaft"] else 0.4
    method = "40 % of the service speed, or 30 % with one screw"
    changeover = control.value("changeover_speed", "m/s", share * U, method, within, "kn")
    parameters = _on_station(control, ship, hull, propulsion, slow, position_noise * math.sqrt(step))
    for name, more in _under_way(control, ship, hull, propulsion, slow, changeover).items():
        parameters[name] = parameters.get(name, {}) | more
    # DP stops the ship as its reference does, or with half the thrust astern, whichever takes more room.
    braking = hull.mass[0, 0] * changeover**2 / max(propulsion.reach.astern, 0.1 * propulsion.reach.ahead, 1e-9)
    parameters["route"]["arrival_distance"] = L / 2 + max(
        1.5 * changeover / parameters["reference"]["frequency"], braking
    )
    parameters["route"]["deceleration"] = 0.7 * parameters["reference"]["max_acceleration"][0]  # Weather takes some.
    parameters["allocator"] = _allocator(units) | {"sample_time": 2 * step}
    parameters["helm"] |= {"mode": _first_mode(control, ship, propulsion), "changeover_speed": changeover}
    if not _can_hold_heading(ship, propulsion):
        parameters["route"]["can_stop"], parameters["helm"]["has_dp"] = False, _side_thrust(propulsion) > 0
        if parameters["helm"]["has_dp"]:
            parameters["allocator"] = _without_heading(parameters["allocator"], units)
    for name in ("observer", "route", "reference", "helm", "autopilot", "changeover"):
        parameters[name]["sample_time"] = step
    slowest = min(parameters["controller"]["natural_frequency"])
    return Tuning(step, 300.0 * min(max(round(60 / slowest / 300), 2), 12), parameters)


def _can_hold_heading(ship: Particulars, propulsion: Propulsion) -> bool:
    """Together with its position, whatever side the weather comes from."""
    reach = propulsion.reach
    # Two tunnels in the bow can push straight sideways by working against each other, but next to nothing is left.
    tunnels = sum(unit.ahead.most for unit in propulsion.thrusters if unit.kind == "tunnel")
    least = min(reach.sway, reach.yaw / (ship.length / 2), reach.ahead, reach.astern)
    return least > 0.005 * reach.ahead and reach.sway > 0.12 * tunnels


def _side_thrust(propulsion: Propulsion) -> float:
    return sum(unit.ahead.most for unit in propulsion.thrusters if unit.kind != "shaft")


def _first_mode(control: Section, ship: Particulars, propulsion: Propulsion) -> int:
    has_dp = _can_hold_heading(ship, propulsion) or _side_thrust(propulsion) > 0
    mode = control.choice("mode", MODES, "dp" if has_dp else "joystick", "DP, if the thrusters can hold station")
    if not has_dp and (mode == "dp" or not control.has("mode")):
        outcome = "it drifts on DP" if mode == "dp" else "it starts on the joystick, and not on DP"
        control.warn("mode", f"these thrusters cannot push the ship sideways, so {outcome}.")
    elif has_dp and not _can_hold_heading(ship, propulsion):
        outcome = "DP holds only the position, and lets the ship swing to the weather"
        control.warn(None, f"these thrusters cannot push the ship sideways without turning it, so {outcome}.")
    return MODES.index(mode)


def _without_heading(allocator: dict[str, Any], units: tuple[Thruster, ...]) -> dict[str, Any]:
    """An allocator that takes every unit to be at the origin gives the force, and leaves the moment to follow."""
    kept = {
        name: value
        for name, value in allocator.items()
        if not name.startswith(("lift", "drag")) and name != "max_angle"
    }
    return kept | {"position": [[0, 0]] * len(units), "kind": [ALLOCATOR_KINDS[unit.kind] for unit in units]}


def _on_station(
    control: Section, ship: Particulars, hull: HullModel, propulsion: Propulsion, slow: float, noise_density: float
) -> dict[str, dict[str, Any]]:
    reach, L = propulsion.reach, ship.length
    for (name, value), unit in zip(vars(reach).items(), ("N", "N", "N", "N.m"), strict=True):
        control.note(f"reach_{name}", value, unit, "At rest, with nothing in the other axes")
    least = 0.02 * sum(unit.ahead.most for unit in propulsion.thrusters) * np.array([1, 1, L / 2])
    forces = np.maximum([min(reach.ahead, reach.astern), reach.sway, reach.yaw], least)
    if not _can_hold_heading(ship, propulsion):
        forces[1] = max(forces[1], _side_thrust(propulsion))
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


def _under_way(
    control: Section, ship: Particulars, hull: HullModel, propulsion: Propulsion, slow: float, changeover: float
) -> dict[str, dict[str, Any]]:
    U, top, units = propulsion.service_speed, propulsion.top_speed, propulsion.thrusters
    length, throttle = max(ship.length, 1.5 * U / FASTEST_PACE), propulsion.throttle_for(U, hull.resistance)
    angles, differences, moment = _steering(propulsion, throttle)
    if moment <= 0:
        control.warn(None, "nothing steers this ship under way. Give a shaft a rudder.")
    elif any(differences):
        control.warn(None, "with no rudder this ship steers by its shafts' speeds, which may not keep it on course.")
    # The yaw acceleration for hard over, in (U/L)².
    authority = moment / hull.mass[2, 2] * (ship.length / U) ** 2
    gains = np.array([STEERING_FREQUENCY**2, 2.4 * STEERING_FREQUENCY]) / max(authority, 0.05)
    control.note("heading_gain", gains[0], "1/rad", "From the steering's moment at the service speed")

    idle = IDLING * max(
        unit.propeller.idling_speed(unit.inflow(top)) / full
        for unit, full in zip(units, propulsion.full_speeds, strict=True)
        if unit.propeller
    )
    coasting = hull.resistance.at(changeover) - propulsion.net_thrust(idle * changeover / top, changeover)
    slowing = 1.2 * hull.mass[0, 0] * changeover**2 / coasting
    control.note("slowing_distance", slowing, "m", "In which the speed falls by the factor e, with the shafts idling")
    ramp = max(unit.parameters["ramp_time"] for unit in units)
    pace = min(U / ship.length, FASTEST_PACE)
    return {
        "autopilot": {
            "length": ship.length,
            "max_pace": FASTEST_PACE,
            "top_speed": top,
            "least_speed": slow,
            "heading_gain": gains[0],
            "rate_gain": gains[1],
            "turn_radius": TURN_RADIUS * length,
            "speed_time": max(hull.mass[0, 0] * top / (3 * hull.resistance.at(top)), 6 * ramp),
            "idle_throttle": min(idle, 1),
            "throttle_time": 3 * ramp,
            "steering_time": max(
                abs(angle) / unit.parameters["max_turn_rate"] if angle else ramp / 10
                for unit, angle in zip(units, angles, strict=True)
            ),
        },
        "changeover": {
            "full_speed": list(propulsion.full_speeds),
            "steering_angle": angles,
            "steering_speed": differences,
            "changeover_time": 3 * ramp,
        },
        "route": {
            "speed": U,
            "lookahead": LOOKAHEAD * length,
            "integral_time": 6 * LOOKAHEAD * length / U,
            "turn_distance": 1.5 * length,  # It takes so long to start a turn.
            "turn_radius": TURN_RADIUS * length,
            "acceptance": 3 + 0.05 * ship.length,
            "arrival_speed": changeover,
            "slowing_distance": slowing,
        },
        "helm": {"speed": U, "coasting_time": 1.5 * slowing / changeover},
        "observer": {
            "transit_bandwidth": [max(pace, 0.06), max(2.2 * pace, 0.12)],
            "surge_damping": hull.resistance.at(U) / U**2 / hull.mass[0, 0],
            "yaw_damping": 1.5 / ship.length,
        },
    }


def _steering(propulsion: Propulsion, throttle: float) -> tuple[list[float], list[float], float]:
    """For hard over at the service speed: each unit's angle and extra shaft speed, and the moment if it were linear."""
    units, U = propulsion.thrusters, propulsion.service_speed
    farthest = max([abs(unit.point[0]) for unit in units if unit.kind == "azimuth"] + [1e-3])
    angles, moment = [], 0.0
    for unit, full in zip(units, propulsion.full_speeds, strict=True):
        x, angle, slope = unit.point[0], 0.0, 0.0
        if unit.propeller:
            inflow, D = unit.inflow(U), unit.placed.diameter
            thrust, rho_A = unit.propeller.at(throttle * full, inflow).thrust, WATER_DENSITY * math.pi / 4 * D**2
            if unit.rudder:
                angle, slope = math.copysign(unit.rudder.max_angle, x), unit.rudder.lift_slope(inflow, thrust, D)
            elif unit.kind == "azimuth":
                turning = unit.parameters["side_force"] * rho_A * inflow * math.sqrt(inflow**2 + abs(thrust) / rho_A)
                angle, slope = STEERING_ANGLE * x / farthest, thrust + turning
        angles.append(angle)
        moment += x * slope * angle
    differences = [0.0] * len(units)
    if moment <= 0:  # Twin screws with no rudders steer by half their speed.
        differences = [-np.sign(u.point[1]) * full / 2 for u, full in zip(units, propulsion.full_speeds, strict=True)]
        moment = sum(
            -unit.point[1] * unit.net_thrust(max(throttle * full + extra, 0), U)
            for unit, full, extra in zip(units, propulsion.full_speeds, differences, strict=True)
            if unit.propeller
        )
    return angles, differences, moment


def _allocator(units: tuple[Thruster, ...]) -> dict[str, Any]:
    """Its rudder has the lift sin δ cos δ and the drag sin² δ, which each unit's ratios scale."""
    rudders = [unit.rudder for unit in units if unit.rudder]
    parameters = {
        "count": len(units),
        "turning_cost": 0.3,
        "dead_band": 0.005 if rudders else 0.015,  # A rudder's is three times as wide.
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
            "max_angle": min(*(rudder.max_angle for rudder in rudders), STEERING_ANGLE),
            "lift_ratio": [unit.rudder.lift if unit.rudder else 1 for unit in units],
            "drag_ratio": [unit.rudder.drag if unit.rudder else 1 for unit in units],
        }
    return parameters
