"""Thrust and torque of the Wageningen B4-70 propeller with P/D = 1, at any speed and either way of turning.

    b = atan2(Va, 0.7 π n D),    W² = Va² + (0.7 π n D)²
    T = (π/8) ρ D² W² Σ (AT cos kb + BT sin kb),    Q = (π/8) ρ D³ W² Σ (AQ cos kb + BQ sin kb)

Source: van Lammeren, van Manen and Oosterveld (1969), "The Wageningen B-screw series".
"""

import math
from typing import Any, NamedTuple

ZERO_THRUST_ADVANCE = 1.025
"""The advance number J = Va / (n D) at which the thrust ends."""
BOLLARD_DEDUCTION = 0.04
"""The most that a propeller's thrust deduction is at the bollard. It is assumed."""
FACTOR_POINTS = 11
"""A propeller that differs from this one has a factor at so many advance numbers, from 0 to ZERO_THRUST_ADVANCE."""

_SERIES = (  # AT, BT, AQ and BQ, from k = 0.
    (2.5350e-02, 0.0000e00, 2.4645e-03, 0.0000e00),
    (1.7820e-01, -7.4777e-01, 2.6718e-02, -1.1081e-01),
    (1.4674e-02, -1.3822e-02, 1.6056e-03, 1.5909e-04),
    (2.8054e-02, 1.0077e-01, 6.5822e-03, 1.6455e-02),
    (-1.6328e-02, -1.1318e-02, -2.2497e-03, -2.0601e-03),
    (-5.3041e-02, 4.7186e-02, -7.8062e-03, 8.5343e-03),
    (6.0605e-04, 1.0666e-02, 2.4126e-04, 8.7856e-04),
    (3.6823e-02, -9.0239e-03, 6.1475e-03, -3.1327e-03),
    (-2.5429e-03, -7.8452e-03, -1.6065e-03, -9.6650e-04),
    (-1.7680e-02, 2.3941e-02, -3.3291e-03, 4.3190e-03),
    (2.7331e-03, 8.0787e-03, 1.2311e-03, 1.2453e-03),
    (2.1436e-02, -1.4942e-04, 3.1123e-03, 9.5986e-05),
    (-2.4782e-03, -3.1925e-03, -1.2559e-03, -7.9986e-04),
    (1.2317e-03, 9.2620e-03, 1.3948e-03, 1.5073e-03),
    (5.0980e-03, 1.5527e-03, 8.8397e-04, 2.4595e-04),
    (7.8076e-03, -6.5683e-03, 5.0358e-05, -1.6918e-03),
    (-3.7816e-03, -6.1655e-04, -7.9990e-04, 5.1603e-04),
    (3.5353e-03, 5.1033e-03, 1.3345e-03, 1.1504e-03),
    (5.3014e-03, -6.0263e-04, 1.1928e-03, -4.7976e-04),
    (2.1940e-03, -8.2244e-03, -1.3556e-04, -1.4566e-03),
    (-2.8306e-03, -6.3789e-04, -7.0825e-04, 2.3280e-04),
)


class OpenWater(NamedTuple):
    thrust: Any
    torque: Any


def open_water(shaft_speed: Any, inflow: Any, diameter: Any, density: Any) -> OpenWater:
    """T and Q for a shaft speed in rad/s. The values may be numbers, arrays or symbols."""
    blade = 0.35 * shaft_speed * diameter
    W_squared = inflow**2 + blade**2
    per_W = 1 / (W_squared + 1e-20) ** 0.5
    cos_b, sin_b = blade * per_W, inflow * per_W
    cos, sin, CT, CQ = 1.0, 0.0, 0.0, 0.0
    for AT, BT, AQ, BQ in _SERIES:
        CT, CQ = CT + AT * cos + BT * sin, CQ + AQ * cos + BQ * sin
        cos, sin = cos * cos_b - sin * sin_b, sin * cos_b + cos * sin_b
    force = math.pi / 8 * density * diameter**2 * W_squared
    return OpenWater(force * CT, force * diameter * CQ)
