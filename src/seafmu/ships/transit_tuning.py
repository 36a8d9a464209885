"""The parameters of the autopilot and the route, from how a ship steers and coasts."""

import math
from typing import Any

import numpy as np

from seafmu.ships.hull_model import HullModel
from seafmu.ships.particulars import WATER_DENSITY, Particulars
from seafmu.ships.propulsion import Propulsion
from seafmu.ships.section import Section

STEERING_ANGLE = math.radians(35)  # Hard over, for an azimuth under way.
STEERING_FREQUENCY = 1.1  # Of the heading loop, in U/L.
FASTEST_PACE = 0.4  # In 1/s. A boat with a higher U/L steers, and turns, as one that is longer.
TURN_RADIUS, LOOKAHEAD = 4, 5  # In ship lengths.
IDLING = 0.7  # When coasting, the shafts keep this share of the speed that gives no thrust.


def under_way(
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
