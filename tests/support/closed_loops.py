"""What the stress test needs to know of a system, found from its plan alone."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import seafmu
from seafmu.model import Instance
from seafmu.model.maths import wrap
from seafmu.roles import role_of
from support.ships import random_ship_in_weather

STRENGTHS = ("significant_height", "speed", "speed_deviation")


def downstream(system, start):
    """The instances that `start` feeds, by any way."""
    links = [(system.instance_of(c.source), system.instance_of(c.target)) for c in system.connections]
    found, frontier = set(), {start}
    while frontier:
        frontier = {target for source, target in links if source in frontier} - found
        found |= frontier
    return found


def is_closed_loop(system):
    """Whether the hull's motion reaches a controller, whose orders reach the hull."""
    return any(
        part.library_component.__module__.startswith("seafmu.components.control.")
        and role_of(part.library_component) != "force_controller"
        and name in downstream(system, "vessel")
        and "vessel" in downstream(system, name)
        for name, part in system.components.items()
    )


@dataclass(frozen=True)
class Unit:
    """What an actuator can do, found by giving it orders far beyond its reach."""

    force: float
    arm: float
    turn_rate: float


def capability(component, values):
    unit = Instance(component, values)
    for order in {"speed_command": 1e6, "angle_command": 0.5}.items():
        if order[0] in unit.layout.by_name:
            unit[order[0]] = order[1]
    angles = [unit["angle"]]
    for _ in range(20):
        unit.step(0.005)
        angles.append(unit["angle"])
    unit.step(60)
    force = np.hypot(unit["load_x"], unit["load_y"])
    return Unit(force, np.hypot(unit["position_x"], unit["position_y"]), np.abs(np.diff(angles)).max() / 0.005)


class Loop:
    """A closed-loop system."""

    def __init__(self, system):
        self.system = seafmu.load_system(system)
        self.plan = plan = seafmu.check(self.system)
        self.stop, self.length = self.system.experiment.stop, self.system.report.track.length
        has = {name: slot.interface.variables for name, slot in plan.slots.items()}
        self.units = {
            name: capability(plan.slots[name].component, plan.values_of(name))
            for name, variables in has.items()
            if {"load_x", "angle", "position_x"} <= variables.keys()
            and {"speed_command", "angle_command"} & variables.keys()
        }
        self.force = sum(unit.force for unit in self.units.values())
        self.moment = sum(unit.force * unit.arm for unit in self.units.values())
        self.sensors = [name for name, variables in has.items() if "dropout" in variables]
        self.thrusters = [name for name in self.units if "failed" in has[name]]
        self.weather = [name for name, variables in has.items() if "toward" in variables]
        self.orders = list(plan.told)
        self.alarms = [
            signal.name
            for signal in plan.select(())
            if signal.variable.type == "boolean" and signal.variable.name.startswith(("broken", "fault", "dead_reck"))
        ]
        poses = [f"{name}.pose" for name in ("vessel", "observer") if name in has]
        steered = [f"{name}.angle" for name in self.units]
        shortfall = ["allocator.shortfall"] * plan.has("allocator.shortfall")
        self.record = [*poses, *steered, *shortfall, *self.alarms, *(signal.name for signal in self.orders)]
        self.shipped = self.run()

    def run(self, *events, values=None, keep_events=True, stop=None):
        system = self.system if keep_events else replace(self.system, events=())
        system = system.with_events(*(seafmu.Event(*event) for event in events))
        return seafmu.run(system, set=values, stop=stop, record=self.record, interval=system.experiment.step)

    def calm(self):
        variables = {name: self.plan.slots[name].interface.variables for name in self.weather}
        return {f"{name}.{key}": 0 for name in self.weather for key in STRENGTHS if key in variables[name]}

    def turned(self, angle):
        return {f"{name}.toward": self.shipped.info["parameters"][f"{name}.toward"] + angle for name in self.weather}

    def duty(self, results, since):
        """For each unit that steers, its mean rate of turn as a share of its highest."""
        late = results.time >= since
        span = results.time[-1] - since
        return {
            name: np.abs(np.diff(results[f"{name}.angle"][late])).sum() / span / unit.turn_rate
            for name, unit in self.units.items()
            if unit.turn_rate > 0
        }

    def demand(self, results, since=0):
        """For each order of a force or a moment, its peak as a share of what is installed."""
        installed, late = {"N": self.force, "N.m": self.moment}, results.time >= since
        return {
            signal.name: np.abs(results[signal.name][late]).max() / installed[signal.variable.unit.name]
            for signal in self.orders
            if signal.variable.unit and installed.get(signal.variable.unit.name)
        }

    def is_overpowered(self, results):
        """Whether the actuators fall short of the order for most of the last fifth of the run."""
        if "allocator.shortfall_x" not in results:
            return False
        x, y, n = (results[f"allocator.shortfall_{axis}"][results.time > 0.8 * results.time[-1]] for axis in "xyn")
        return np.mean(np.hypot(x, y) / self.force + np.abs(n) / self.moment > 0.02) > 0.5

    def raised(self, results):
        return {name for name in self.alarms if results[name].any()}


def estimate_errors(results, since, until=np.inf):
    """The largest errors of the estimated position, in metres, and heading, in degrees."""
    if "observer.pose_north" not in results:
        return 0.0, 0.0
    return apart(results, "observer", results, "vessel", (results.time >= since) & (results.time <= until))


def apart(first, one, second, other, rows=slice(None)):
    north, east, heading = (
        (first[f"{one}.pose_{axis}"] - second[f"{other}.pose_{axis}"])[rows] for axis in ("north", "east", "heading")
    )
    return np.hypot(north, east).max(), np.degrees(np.abs(np.asarray(wrap(heading))).max())


def distance_sailed(results, since, until):
    rows = (results.time >= since) & (results.time <= until)
    return np.hypot(*(np.diff(results[f"vessel.pose_{axis}"][rows]) for axis in ("north", "east"))).sum()


@cache
def loop_of(name):
    """A shipped system, or "random/SEED" for a random ship in weather that takes half its thrust."""
    return Loop(random_ship_in_weather(int(name.removeprefix("random/"))) if name.startswith("random/") else name)
