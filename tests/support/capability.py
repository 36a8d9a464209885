"""A worked example of DNV-ST-0111 level 1, and a slow solution of that level which shares no code with the product's.

The solution is in the standard's axes: y to port, z up from the keel, and thrust angles anticlockwise.
"""

import itertools
import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.stats import norm

from support.ships import WEATHER, random_ship

PI = math.pi


def example():
    """A supply vessel from github.com/WilliamBoland1/Prosjektoppgave_Collab, as the content of a ship file."""
    azimuth = {"kind": "azimuth", "diameter": 3, "power": 2e6, "ducted": True}
    tunnel = {"kind": "tunnel", "diameter": 2, "power": 9e5}
    hull = {"length": 80, "beam": 18, "draught": 6, "displacement": 6e6, "skegs": [[-36, 0]]}
    hull |= {"submerged_length": 86, "submerged_centre_x": -1, "bow_angle": math.atan(0.45)}
    hull |= {"aft_waterplane_area": 648, "lateral_area": 490, "lateral_centre_x": -1.5}
    thrusters = {
        "AZ1": azimuth | {"position": [-40, -5.5, 4.2], "bus": "one"},
        "AZ2": azimuth | {"position": [-40, 5.5, 4.2], "bus": "two"},
        "BT1": tunnel | {"position": [31, 0, 3.5], "inlet": "rounded", "bus": "one"},
        "BT2": tunnel | {"position": [28, 0, 3.5], "inlet": "broken", "bus": "two"},
    }
    windage = {"frontal_area": 280, "lateral_area": 700, "lateral_centre_x": 12}
    return {"format": 1, "hull": hull, "windage": windage, "thrusters": thrusters}


def awkward_ship(seed):
    """A random ship, made lopsided, with up to two skegs and often too little power."""
    ship, random = random_ship(seed), np.random.default_rng(500 + seed)
    hull, units = ship["hull"], ship["thrusters"]
    L, B, T = hull["length"], hull["beam"], hull["draught"]
    hull |= {"submerged_length": 1.06 * L, "submerged_centre_x": 0.01 * L, "bow_angle": random.uniform(0.3, 0.9)}
    hull |= {"aft_waterplane_area": random.uniform(0.4, 0.5) * L * B, "lateral_area": 0.95 * L * T}
    hull |= {"lateral_centre_x": -0.02 * L, "skegs": [[-0.42 * L, y * B] for y in ([], [0], [-0.1, 0.1])[seed % 3]]}
    for number, unit in enumerate(units.values()):
        unit["position"][0] += random.uniform(-0.015, 0.015) * L
        unit["power"] *= random.uniform(0.8, 1.2)
        unit["bus"] = "AB"[number % 2]
    taken = {bus: sum(unit["power"] for unit in units.values() if unit["bus"] == bus) for bus in "AB"}
    return ship | {"buses": {bus: {"generators": [random.uniform(0.5, 1.2) * taken[bus]]} for bus in "AB"}}


def _load(ship, number, theta):
    hull, air, (wind, Hs, Tp, current) = ship["hull"], ship["windage"], WEATHER[:, number]
    L, B, T, Los = hull["length"], hull["beam"], hull["draught"], hull["submerged_length"]
    phi, Tz = min(theta, 2 * PI - theta), Tp / 1.4049
    k, qa, qc, qw = phi / PI, 0.613 * wind**2, 513 * current**2, 513 * 9.81 * Hs**2

    def f(s):
        return 1 if s < 1 else s**-3 * math.exp(1 - s**-3)

    Cw = np.clip(hull["aft_waterplane_area"] / (B * L / 2), 0.85, 1.15)
    h = ((1 - k) * 0.8 * hull["bow_angle"] ** 0.45 + k * 0.7 * Cw**2) * (0.05 + 0.95 * math.atan(1.45 * (phi - 1.75)))
    X = 0.09 * qw * B * h * f(Tz / (0.9 * L**0.33))
    X -= (0.7 * qa * air["frontal_area"] + 0.07 * qc * B * T) * math.cos(theta)
    sides = [0.9 * qa * air["lateral_area"], 0.6 * qc * hull["lateral_area"], 0.09 * qw * Los * f(Tz / (0.75 * B**0.5))]
    arms = [
        air["lateral_centre_x"] + 0.3 * (1 - 2 * k) * L,
        hull["lateral_centre_x"] + np.clip(0.4 * (1 - 2 * k), -0.2, 0.25) * L,
        hull["submerged_centre_x"] + (0.05 - 0.14 * k) * Los,
    ]
    return 1.25 * np.array([X, sum(sides) * math.sin(theta), np.dot(sides, arms) * math.sin(theta)])


def _full_thrust(hull, unit, number, theta):
    (x, _, depth), D, (_, Hs, Tp, _) = unit["position"], unit["diameter"], WEATHER[:, number]
    merit = 900 * 0.93 if unit["kind"] == "tunnel" else 1200 if unit.get("ducted") else 800
    T0 = merit * (D * (0.97 if unit["kind"] == "shaft" else 0.93) * unit["power"] / 1e3) ** (2 / 3)
    k, L = min(theta, 2 * PI - theta) / PI, hull["length"]
    waves = 0.85 * (1 + 0.38 * min(k, 1 - k)) * (1 + 0.4 * min(x, 0) / L) * Hs * min(0.64 * L**0.5 * 1.4049 / Tp, 1)
    return 0.9 * T0 * norm.cdf(4 * depth / D - 1.5 * 0.25 * (waves + max((T0 / D**3) ** 0.5 / 15.2 - 1, 0)))


def _losses(ship, name, lost):
    """The factor as a function of the thrust's angle, with 0 where that is forbidden, and the angles of its kinks."""
    unit, sectors, dead, skegs = ship["thrusters"][name], [], [], []
    (x, y, _), D, ducted = np.multiply(unit["position"], [1, -1, 1]), unit["diameter"], unit.get("ducted")
    for other_name, other in ship["thrusters"].items():
        dx, dy = x - other["position"][0], y + other["position"][1]
        s, toward = math.hypot(dx, dy), math.atan2(dy, dx)
        if other is unit or other["kind"] == "tunnel":
            continue
        if other_name not in lost and s < 15 * D:
            sectors.append((toward, math.atan(0.1 + D / s)))
        if other_name in lost and s < (4 if ducted else 8) * D:
            least = 1 - 1 / (0.02 * (s / D) ** 2 + 0.25 * s / D + 1.2)
            dead.append((toward, math.atan((0.35 if ducted else 0.6) * D / s), least))
    for xs, ys in np.reshape(ship["hull"]["skegs"], (-1, 2)) * [1, -1]:
        s = math.hypot(xs - x, ys - y) if x < xs else abs(y - ys)
        if unit["kind"] != "tunnel" and abs(y - ys) >= D / 2 and s < (8 if ducted else 15) * D:
            j, a = math.atan(0.6 * D / s), PI / 2 - math.atan((xs - x) / -abs(ys - y))
            m = np.clip(a + j, PI / 2, PI)
            skegs.append((np.sign(y - ys), [max(a - j, 0), m, min(m + 4 * j, PI)], [1, 2 * m / PI - 1, 1]))

    def factor(angle):
        if any(abs(math.remainder(angle - toward, 2 * PI)) < half - 1e-9 for toward, half in sectors):
            return 0
        found = min([1, *(np.interp(side * math.remainder(angle, 2 * PI), *curve) for side, *curve in skegs)])
        for toward, half, least in dead:
            if (off := abs(math.remainder(angle - toward, 2 * PI))) < half:  # Where the ray meets the straight line.
                line = [[math.cos(off), least - math.cos(half)], [math.sin(off), -math.sin(half)]]
                found *= np.linalg.solve(line, [least, 0])[0]
        return found

    kinks = [toward + side * half for toward, half, *_ in sectors + dead for side in (-1, 0, 1)]
    return factor, kinks + [side * angle for side, angles, _ in skegs for angle in angles]


def _wedges(ship, name, lost):
    """Lists of forces, over the full thrust. The thruster works within one list."""
    unit, (factor, kinks) = ship["thrusters"][name], _losses(ship, name, lost)
    if unit["kind"] == "tunnel":
        return [[(0, side * factor(side * PI / 2))] for side in (-1, 1)]
    if unit["kind"] == "shaft":
        D, height, ducted = unit["diameter"], unit["rudder"]["height"], unit.get("ducted")
        Cy = 0.0126 * 1.1 * (1.15 if ducted else 1) * min(height, D) * min(unit["rudder"]["area"] / height, D) / D**2
        ahead = [(factor(0) * (1 - 0.02 * Cy * a**2), factor(0) * Cy * a) for a in range(-30, 31, 2)]
        return [ahead, [(-factor(PI) * (0.7 if ducted else 0.9), 0)]]
    cuts = sorted({*np.linspace(0, 2 * PI, 5), *np.mod(kinks, 2 * PI)})
    arcs = [np.linspace(a, b, 2 + int((b - a) / 0.07)) for a, b in itertools.pairwise(cuts) if factor((a + b) / 2)]
    return [[(factor(a) * math.cos(a), factor(a) * math.sin(a)) for a in arc] for arc in arcs]


def slow_margin(ship, lost, number, degrees):
    """The largest multiple of the load that is balanced, by an integer programme with a switch for each wedge."""
    theta, L, rows, switches = math.radians(degrees), ship["hull"]["length"], {}, []
    load, columns = _load(ship, number, theta), itertools.count(1)
    scale = np.array([1, 1, L]) * np.abs(load / [1, 1, L]).max()

    def put(row, column, value):
        rows.setdefault(row, {})[column] = value

    for axis in range(3):
        put(("equal", 0, axis), 0, load[axis] / scale[axis])
    for name, unit in ((name, unit) for name, unit in ship["thrusters"].items() if name not in lost):
        (x, y, _), full = np.multiply(unit["position"], [1, -1, 1]), _full_thrust(ship["hull"], unit, number, theta)
        share, power = next(columns), next(columns)
        put(("equal", 0, name), share, -1)
        put(("most", 1, "bus", unit["bus"]), power, unit["power"] / (0.9 * ship["buses"][unit["bus"]]["generators"][0]))
        for at in np.linspace(0.02, 1, 30):  # The power is above each tangent to share^1.5.
            put(("most", 0.5 * at**1.5, name), share, 1.5 * at**0.5)
            put(("most", 0.5 * at**1.5, name), power, -1)
        for wedge in _wedges(ship, name, lost):
            switches.append(switch := next(columns))
            put(("most", 1, "one wedge", name), switch, 1)
            put(("most", 0, switch), switch, -1)
            for (X, Y), column in zip(wedge, columns, strict=False):
                put(("most", 0, switch), column, 1)
                put(("equal", 0, name), column, 1)
                for axis, value in enumerate(full * np.array([X, Y, x * Y - y * X]) / scale):
                    put(("equal", 0, axis), column, value)
    matrix = np.zeros((len(rows), size := next(columns)))
    for line, entries in zip(matrix, rows.values(), strict=True):
        line[list(entries)] = list(entries.values())
    limits = LinearConstraint(matrix, [0 if key[0] == "equal" else -np.inf for key in rows], [key[1] for key in rows])
    cost, is_whole = -np.eye(1, size)[0], np.isin(range(size), switches)
    return -milp(cost, constraints=limits, integrality=is_whole, bounds=Bounds(0, np.inf)).fun
