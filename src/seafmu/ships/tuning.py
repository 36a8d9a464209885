"""The control system's parameters, scaled from a ship's mass, size and thrust.

The rules are our own. They were chosen on the 30 random ships of the tests, from 10 m to 300 m.
"""

import math
from dataclasses import dataclass
from typing import Any

from seafmu.model.maths import GRAVITY
from seafmu.ships.hull_model import HullModel
from seafmu.ships.particulars import Particulars
from seafmu.ships.propulsion import Propulsion
from seafmu.ships.section import Section
from seafmu.ships.station_tuning import allocator_for, can_hold_heading, on_station, side_thrust, without_heading
from seafmu.ships.transit_tuning import under_way

MODES = ("dp", "joystick", "autopilot", "route")
STEPS = (0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01)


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
    parameters = on_station(control, ship, hull, propulsion, slow, position_noise * math.sqrt(step))
    for name, more in under_way(control, ship, hull, propulsion, slow, changeover).items():
        parameters[name] = parameters.get(name, {}) | more
    # DP stops the ship as its reference does, or with half the thrust astern, whichever takes more room.
    braking = hull.mass[0, 0] * changeover**2 / max(propulsion.reach.astern, 0.1 * propulsion.reach.ahead, 1e-9)
    parameters["route"]["arrival_distance"] = L / 2 + max(
        1.5 * changeover / parameters["reference"]["frequency"], braking
    )
    parameters["route"]["deceleration"] = 0.7 * parameters["reference"]["max_acceleration"][0]  # Weather takes some.
    parameters["allocator"] = allocator_for(units) | {"sample_time": 2 * step}
    parameters["helm"] |= {"mode": _first_mode(control, ship, propulsion), "changeover_speed": changeover}
    if not can_hold_heading(ship, propulsion):
        parameters["route"]["can_stop"], parameters["helm"]["has_dp"] = False, side_thrust(propulsion) > 0
        if parameters["helm"]["has_dp"]:
            parameters["allocator"] = without_heading(parameters["allocator"], units)
    for name in ("observer", "route", "reference", "helm", "autopilot", "changeover"):
        parameters[name]["sample_time"] = step
    slowest = min(parameters["controller"]["natural_frequency"])
    return Tuning(step, 300.0 * min(max(round(60 / slowest / 300), 2), 12), parameters)


def _first_mode(control: Section, ship: Particulars, propulsion: Propulsion) -> int:
    has_dp = can_hold_heading(ship, propulsion) or side_thrust(propulsion) > 0
    mode = control.choice("mode", MODES, "dp" if has_dp else "joystick", "DP, if the thrusters can hold station")
    if not has_dp and (mode == "dp" or not control.has("mode")):
        outcome = "it drifts on DP" if mode == "dp" else "it starts on the joystick, and not on DP"
        control.warn("mode", f"these thrusters cannot push the ship sideways, so {outcome}.")
    elif has_dp and not can_hold_heading(ship, propulsion):
        outcome = "DP holds only the position, and lets the ship swing to the weather"
        control.warn(None, f"these thrusters cannot push the ship sideways without turning it, so {outcome}.")
    return MODES.index(mode)
