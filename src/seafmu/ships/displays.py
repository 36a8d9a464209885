"""The parts of the report and of the console that depend on the ship."""

from typing import Any

from seafmu.ships.particulars import Particulars
from seafmu.ships.propulsion import Propulsion
from seafmu.ships.thrusters import Thruster


def _of(unit: Thruster, variable: str) -> str:
    """As a formula has it."""
    name = f"{unit.name}.{variable}"
    return name if unit.name.isidentifier() else f"'{name}'"


def _each(units: list[Thruster] | tuple[Thruster, ...], variable: str, form: str = "{}") -> dict[str, str]:
    return {unit.name: form.format(_of(unit, variable)) for unit in units}


def report_of(ship: Particulars, propulsion: Propulsion) -> dict[str, Any]:
    units = propulsion.thrusters
    plots: dict[str, Any] = {
        "Thrust": {"signals": _each(units, "thrust")},
        "Share of full power": {
            "signals": {unit.name: f"{_of(unit, 'power')} / {_of(unit, 'max_power')}" for unit in units},
            "unit": "%",
        },
    }
    if azimuths := [unit for unit in units if unit.kind == "azimuth"]:
        plots["Azimuth"] = {"signals": _each(azimuths, "angle", "wrap({})"), "unit": "deg"}
    if rudders := [unit for unit in units if unit.rudder]:
        plots["Rudder"] = {"signals": _each(rudders, "angle"), "unit": "deg"}
    energy = {"of": " + ".join(_each(units, "power", "max({}, 0)").values()), "statistic": "integral", "unit": "kWh"}
    track = {"pose": "vessel.pose", "reference": "reference.pose", "length": ship.length, "beam": ship.beam}
    track["waypoints"] = "route.waypoint"
    return {"track": track, "figures": {"Shaft energy": energy}, "charts": {"Thrusters": plots}}


def console_of(ship: Particulars, propulsion: Propulsion, span: float) -> dict[str, Any]:
    units = propulsion.thrusters
    speed = {"variable": "helm.speed", "max": propulsion.top_speed, "unit": "kn", "group": "Autopilot"}
    waves = {"variable": "waves.significant_height", "max": min(max(round(ship.length / 8), 2), 14), "unit": "m"}
    return {
        "span": span,
        "setpoint": {"variable": "reference.setpoint", "reach": 1e5},
        "sliders": {"Speed": speed, "Waves": waves},
        "switches": {f"{unit.name} failed": {"variable": f"{unit.name}.failed", "fault": True} for unit in units},
        "vectors": {
            unit.name: {"position": f"{unit.name}.position", "force": f"{unit.name}.load", "full": unit.ahead.most}
            | ({"angle": f"{unit.name}.angle"} if unit.rudder else {})
            for unit in units
        },
        "plots": {"Thrust": {"unit": "kN", "signals": _each(units, "thrust")}},
    }
