"""The weather of DNV-ST-0111, and its loads on a ship (3.5 to 3.7).

A direction is where the weather comes from, clockwise from the bow. Y is to starboard, and N turns the bow that way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seafmu.ships.reader import Ship

AIR, WATER, GRAVITY = 1.226, 1026.0, 9.81
DYNAMIC_FACTOR = 1.25
PEAK_OVER_ZERO_CROSSING = 1.4049


class Weather(NamedTuple):
    wind: float
    significant_height: float
    peak_period: float
    current: float

    @property
    def zero_crossing_period(self) -> float:
        return self.peak_period / PEAK_OVER_ZERO_CROSSING


# By the number. A calm has no period, and is given that of the next row.
WEATHER = (
    Weather(0.0, 0.0, 3.5, 0.0),
    Weather(1.5, 0.1, 3.5, 0.25),
    Weather(3.4, 0.4, 4.5, 0.5),
    Weather(5.4, 0.8, 5.5, 0.75),
    Weather(7.9, 1.3, 6.5, 0.75),
    Weather(10.7, 2.1, 7.5, 0.75),
    Weather(13.8, 3.1, 8.5, 0.75),
    Weather(17.1, 4.2, 9.0, 0.75),
    Weather(20.7, 5.7, 10.0, 0.75),
    Weather(24.4, 7.4, 10.5, 0.75),
    Weather(28.4, 9.5, 11.5, 0.75),
    Weather(32.6, 12.1, 12.0, 0.75),
)
HIGHEST = len(WEATHER) - 1


def off_the_bow(direction: float) -> float:
    """From 0 for head seas to 1 for following seas, on either side."""
    return abs(math.remainder(direction, 2 * math.pi)) / math.pi


def factored_load(ship: Ship, weather: Weather, direction: float) -> NDArray[np.float64]:
    """X, Y and N of wind, current and waves together, with the dynamic factor."""
    hull, air, below = ship.particulars, ship.wind.areas, ship.particulars.outline
    L, B, T, Los = hull.length, hull.beam, hull.draught, below.submerged_length
    k, cos, sin, Tz = off_the_bow(direction), math.cos(direction), math.sin(direction), weather.zero_crossing_period

    q = AIR / 2 * weather.wind**2
    arm = air.lateral_centre_x + 0.3 * (1 - 2 * k) * L
    wind = -0.7 * q * air.frontal_area * cos, -0.9 * q * air.lateral_area * sin, arm

    q = WATER / 2 * weather.current**2
    arm = below.lateral_centre_x + min(max(0.4 * (1 - 2 * k), -0.2), 0.25) * L
    current = -0.07 * q * B * T * cos, -0.6 * q * below.lateral_area * sin, arm

    q = WATER / 2 * GRAVITY * weather.significant_height**2
    Cw = min(max(below.aft_waterplane_area / (B * L / 2), 0.85), 1.15)
    h1 = (1 - k) * 0.8 * below.bow_angle**0.45 + k * 0.7 * Cw**2
    h2 = 0.05 + 0.95 * math.atan(1.45 * (k * math.pi - 1.75))
    waves = (
        0.09 * q * B * h1 * h2 * _reflected(Tz / (0.9 * L**0.33)),
        -0.09 * q * Los * sin * _reflected(Tz / (0.75 * math.sqrt(B))),
        below.submerged_centre_x + (0.05 - 0.14 * k) * Los,
    )
    return np.asarray(DYNAMIC_FACTOR * np.sum([(X, Y, Y * x) for X, Y, x in (wind, current, waves)], axis=0))


def _reflected(s: float) -> float:
    return 1.0 if s < 1 else s**-3 * math.exp(1 - s**-3)
