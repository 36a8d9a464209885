"""Seeded random ships, and weather that takes a given share of a ship's thrust.

The loads and thrusts here are those of DNV-ST-0111, written out apart from the product's.
"""

import itertools
import math
import tempfile
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import tomli_w
from scipy.optimize import brentq, linprog

import seafmu

LAYOUTS = (
    "azimuths and tunnels",
    "screws and tunnels",
    "azimuths all round",
    "one screw and tunnels",
    "three azimuths",
)
# Wind, Hs, Tp and current, by the standard's number.
WEATHER = np.array(
    [
        [0, 1.5, 3.4, 5.4, 7.9, 10.7, 13.8, 17.1, 20.7, 24.4, 28.4, 32.6],
        [0, 0.1, 0.4, 0.8, 1.3, 2.1, 3.1, 4.2, 5.7, 7.4, 9.5, 12.1],
        [3.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.0, 10.0, 10.5, 11.5, 12.0],
        [0, 0.25, 0.5, *[0.75] * 9],
    ]
)


def random_ship(seed, count=30):
    """The content of a ship file. Seeds from 0 to count − 1 go evenly from 10 m to 300 m, in the logarithm."""
    random = np.random.default_rng(seed)
    L = 10 * 30 ** (seed % count / (count - 1))
    B = L / random.uniform(2.8, 3.8) / (L / 10) ** 0.17
    T, block = B * random.uniform(0.27, 0.42), random.uniform(0.5, 0.62) + 0.06 * math.log(L / 10)
    mass = 1025 * L * B * T * block
    # From a ferry's power to a tug's, for the size.
    power = 4e6 * (mass / 6e6) ** 0.67 * random.uniform(0.5, 1.6)
    units = {}

    def add(name, kind, x, y, share, **more):
        loading = random.uniform(220e3, 330e3) if kind == "tunnel" else random.uniform(150e3, 300e3)
        D = min(math.sqrt(share * power / loading), 0.7 * T)
        position = [x * L, y * B, max(T - 0.6 * D, 0.6 * D)]
        units[name] = {"kind": kind, "position": position, "diameter": D, "power": share * power, **more}
        if kind == "shaft":
            units[name]["rudder"] = {"area": random.uniform(0.6, 1.0) * D**2, "height": 1.2 * D}

    layout, ducted, side = LAYOUTS[seed % len(LAYOUTS)], bool(random.integers(2)), random.uniform(0.14, 0.25)
    if layout == "one screw and tunnels":
        add("main", "shaft", -0.47, 0, 1, ducted=ducted)
    else:
        for name, y in (("port", -0.28), ("starboard", 0.28)):
            add(name, "shaft" if "screws" in layout else "azimuth", -0.46, y, 0.5, ducted=ducted)
    if layout == "azimuths all round":
        for name, y in (("fore_port", -0.22), ("fore_starboard", 0.22)):
            add(name, "azimuth", 0.33, y, 0.4, ducted=ducted)
    elif layout == "three azimuths":
        add("bow", "azimuth", 0.36, 0, 1.5 * side, ducted=True)
    else:
        for name, x in [("bow_1", 0.42), ("bow_2", 0.36)][: random.integers(1, 3)]:
            add(name, "tunnel", x, 0, side)
    if "screw" in layout and (layout == "one screw and tunnels" or random.integers(2)):
        add("stern", "tunnel", -0.38, 0, side)
    hull = {"length": L, "beam": B, "draught": T, "displacement": mass}
    windage = {"frontal_area": B**2 * random.uniform(0.6, 1), "lateral_area": L * B * random.uniform(0.3, 0.55)}
    windage["lateral_centre_x"] = L * random.uniform(-0.1, 0.15)
    return {"format": 1, "description": f"{L:.0f} m, {layout}", "hull": hull, "windage": windage, "thrusters": units}


def write_ship(folder, content, name="own"):
    path = folder / f"{name}.ship.toml"
    path.write_text(content if isinstance(content, str) else tomli_w.dumps(content), encoding="utf-8")
    return path


@cache
def _folder():
    return tempfile.TemporaryDirectory(prefix="ships-")


def random_ship_system(seed):
    return seafmu.load_system(write_ship(Path(_folder().name), random_ship(seed), f"random_{seed}"))


def random_ship_in_weather(seed):
    """The weather comes from a random direction, and takes half the thrust."""
    coming_from = np.random.default_rng(1000 + seed).uniform(0, 2 * math.pi)
    return random_ship_system(seed).with_values(weather_taking(0.5, random_ship(seed), coming_from)[0])


def content_of(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def weather_of(ship, number):
    """Wind, Hs, Tp and current. The waves stop growing at a tenth of the length, or at 6 m, which is rough enough."""
    highest = np.interp(min(ship["hull"]["length"] / 10, 6), WEATHER[1], range(12))
    numbers = number, min(number, highest), min(number, highest), number
    return [np.interp(own, range(12), row) for own, row in zip(numbers, WEATHER, strict=True)]


def standard_load(ship, number, coming_from):
    """X, Y to starboard and N, with no dynamic factor. The direction is clockwise from the bow."""
    L, B, T = (ship["hull"][key] for key in ("length", "beam", "draught"))
    wind, Hs, Tp, current = weather_of(ship, number)
    phi, Tz, air = abs(math.remainder(coming_from, 2 * math.pi)), Tp / 1.4049, ship["windage"]
    k, cos, sin = phi / math.pi, math.cos(coming_from), math.sin(coming_from)

    def f(s):
        return 1 if s < 1 else s**-3 * math.exp(1 - s**-3)

    q_air, q_water, q_waves = 0.613 * wind**2, 513 * current**2, 513 * 9.81 * Hs**2
    h = ((1 - k) * 0.8 * 0.45**0.45 + k * 0.7 * 0.8) * (0.05 + 0.95 * math.atan(1.45 * (phi - 1.75)))
    X = -(0.7 * q_air * air["frontal_area"] + 0.07 * q_water * B * T) * cos
    X += 0.09 * q_waves * B * h * f(Tz / (0.9 * L**0.33))
    Y = -sin * np.array(
        [0.9 * q_air * air["lateral_area"], 0.6 * q_water * L * T, 0.09 * q_waves * L * f(Tz / (0.75 * B**0.5))]
    )
    arms = [air["lateral_centre_x"] / L + 0.3 * (1 - 2 * k), np.clip(0.4 * (1 - 2 * k), -0.2, 0.25), 0.05 - 0.14 * k]
    return np.array([X, Y.sum(), L * Y @ arms])


def utilisation(ship, load):
    """The least share of its nominal thrust that the hardest-worked unit needs, to balance a load."""
    shafts = [name for name, unit in ship["thrusters"].items() if unit["kind"] == "shaft"]
    choices = (itertools.combinations(shafts, count) for count in range(len(shafts) + 1))
    return min(_utilisation(ship, load, astern) for astern in itertools.chain(*choices))


def _utilisation(ship, load, astern):
    columns, owners = [], []
    for number, (name, unit) in enumerate(ship["thrusters"].items()):
        merit = 837 if unit["kind"] == "tunnel" else 1200 if unit.get("ducted") else 800
        T0, (x, y, _) = merit * (unit["diameter"] * 0.93e-3 * unit["power"]) ** (2 / 3), unit["position"]
        forces = [(math.cos(a), math.sin(a)) for a in np.radians(range(0, 360, 10))]
        if unit["kind"] == "tunnel":
            forces = [(0, 1), (0, -1)]
        elif unit["kind"] == "shaft":
            Cy = 0.0126 * 1.1 * unit["rudder"]["area"] / unit["diameter"] ** 2
            forces = [(1 - 0.02 * Cy * a**2, Cy * a) for a in (-30, -15, 0, 15, 30)]
            forces = [(-0.7, 0)] if name in astern else forces
        columns += [T0 * np.array([X, Y, x * Y - y * X]) for X, Y in forces]
        owners += [number] * len(forces)
    scale = np.abs(columns).max(axis=0)
    used = np.column_stack([np.equal.outer(range(owners[-1] + 1), owners), -np.ones(owners[-1] + 1)])
    balance = np.column_stack([(columns / scale).T, np.zeros(3)])
    best = linprog([0] * len(columns) + [1], used, np.zeros(len(used)), balance, -load / scale)
    return best.fun if best.success else 1e3


def weather_taking(share, ship, coming_from):
    """The values for a run, and the standard's number, which is 11 at most.

    No ship keeps its heading exactly, so the share is the largest within 10° of the direction.
    """

    def excess(number):
        return (
            max(utilisation(ship, standard_load(ship, number, coming_from + off)) for off in np.radians([-10, 10]))
            - share
        )

    number = 11 if excess(11) < 0 else brentq(excess, 0, 11, xtol=0.01)
    wind, Hs, Tp, current = weather_of(ship, number)
    values = {"wind.speed": wind, "waves.significant_height": Hs, "waves.peak_frequency": 2 * math.pi / Tp}
    values |= {"current.speed": current} | {
        f"{name}.toward": coming_from + math.pi for name in ("wind", "waves", "current")
    }
    return values, number
