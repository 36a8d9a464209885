"""The page of a ship's IMO trials."""

import math

import numpy as np

from seafmu.analysis.imo_criteria import SIDES, ImoTrials, zigzag_names
from seafmu.analysis.trials import Trial, Values
from seafmu.results.page import Curve, Grid, Panel, render_panels
from seafmu.units import convert

KNOT = convert("1 kn", "m/s")
_POINTS = 400


def criteria_table(found: ImoTrials) -> Grid:
    rows = [
        (c.name, c.value, c.limit, c.unit, "not completed" if math.isnan(c.value) else "met" if c.is_met else "NOT MET")
        for c in found.criteria
    ]
    return Grid(("Criterion", "Worst side", "Limit", "Unit", "Result"), rows)


def render_trials(found: ImoTrials) -> str:
    L, done = found.length, {name: trial for name, trial in found.trials.items() if trial}
    turns = {side: done[f"turning_{side}"] for side in SIDES if f"turning_{side}" in done}
    lengths = ("advance", "transfer", "tactical_diameter", "steady_diameter")
    circles = [_curve(side.capitalize(), trial.across / L, trial.ahead / L) for side, trial in turns.items()]
    limits = Curve("Limits at 90° and 180°", [-5, -5, 5, 5], [0, 4.5, 4.5, 0], color=7)
    sections: dict[str, list[Panel | Grid]] = {
        "Criteria": [criteria_table(found)],
        "Turning circles with 35° of helm": [
            Grid(
                ("Side", *(f"{name.replace('_', ' ').capitalize()} (L)" for name in lengths)),
                [(side.capitalize(), *(trial.figures[name] / L for name in lengths)) for side, trial in turns.items()],
            ),
            Panel("Track of midships", "To starboard (L)", "Ahead (L)", [*circles, limits], to_scale=True),
            Panel("Speed", "Time (s)", "kn", [_speed(side.capitalize(), trial) for side, trial in turns.items()]),
        ],
        "Zigzags": _zigzags(done),
    }
    if stop := done.get("stopping"):
        sections["Crash stop"] = [
            Grid(("", "Value", "Unit"), stop.shown(), 4),
            Panel("Speed", "Time (s)", "kn", [_speed("", stop)]),
            Panel("Way made", "Time (s)", "L", [_curve("", stop.time, stop.ahead / L)]),
        ]
    description = "Simulated manoeuvres in deep, calm water, against IMO resolution MSC.137(76). This is no approval."
    facts = f"L = {L:g} m · approach at {found.speed / KNOT:.1f} kn · L/V = {L / found.speed:.1f} s"
    return render_panels(f"IMO trials of {found.name}", description, facts, sections, found.notices)


def _zigzags(done: dict[str, Trial]) -> list[Panel | Grid]:
    rows, panels = [], []
    for degrees in (10, 20):
        curves = []
        for color, (side, sign) in enumerate(SIDES.items()):
            if trial := done.get(zigzag_names(degrees)[color]):
                overshoots = (math.degrees(trial.figures[f"{which}_overshoot"]) for which in ("first", "second"))
                rows.append((f"{degrees}/{degrees}", side.capitalize(), *overshoots, trial.figures["period"]))
                curves.append(_curve(f"{side.capitalize()} first", trial.time, np.degrees(trial.turned), color))
                if sign > 0:
                    curves.append(_curve("Its helm order", trial.time, degrees * trial.helm, 7))
        panels.append(Panel(f"Heading, {degrees}/{degrees}", "Time (s)", "deg", curves))
    return [Grid(("Trial", "First to", "First overshoot (deg)", "Second overshoot (deg)", "Period (s)"), rows), *panels]


def _curve(label: str, x: Values, y: Values, color: int | None = None) -> Curve:
    every = max(len(x) // _POINTS, 1)
    return Curve(label, x[::every], y[::every], color=color)


def _speed(label: str, trial: Trial) -> Curve:
    speed = np.hypot(np.diff(trial.ahead), np.diff(trial.across)) / np.diff(trial.time)
    return _curve(label, trial.time[1:], speed / KNOT)
