"""A propeller's curves, from its diameter and power or from the user's open-water curves."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from seafmu.ships.particulars import WATER_DENSITY
from seafmu.ships.section import Section
from seafmu.tables.four_quadrant import FACTOR_POINTS, ZERO_THRUST_ADVANCE, OpenWater, open_water

SHARES = np.linspace(0, 1, FACTOR_POINTS)
DUCT_ENDS = 0.6  # Assumed: the share of the zero-thrust advance at which a duct's gain ends.
LAST_RATIO = 0.85  # Nearer than this to zero thrust, the ratio of two curves is 0/0.


@dataclass(frozen=True)
class Propeller:
    """The parameters of `FourQuadrantPropeller` that have these names."""

    diameter: float
    pitch_ratio: float
    thrust_factor: NDArray[np.float64]
    torque_factor: NDArray[np.float64]
    astern_factor: float = 1.0

    def at(self, speed: float, inflow: float) -> OpenWater:
        """For a shaft that turns ahead."""
        p = self.pitch_ratio
        T, Q = open_water(p * speed, inflow, self.diameter, WATER_DENSITY)
        share = inflow / (self.zero_thrust_advance * speed / (2 * math.pi) * self.diameter + 1e-9)
        on_thrust, on_torque = (
            np.interp(share, SHARES, factors) for factors in (self.thrust_factor, self.torque_factor)
        )
        return OpenWater(float(on_thrust * T), float(on_torque * p * Q))

    @property
    def zero_thrust_advance(self) -> float:
        return self.pitch_ratio * ZERO_THRUST_ADVANCE

    def idling_speed(self, inflow: float) -> float:
        """The shaft speed that gives no thrust."""
        return 2 * math.pi * inflow / (self.zero_thrust_advance * self.diameter)

    def speed_at(self, power: float, inflow: float) -> float:
        bollard = (power / self.at(1, 0).torque) ** (1 / 3)
        highest = 3 * (bollard + self.idling_speed(inflow))
        return float(brentq(lambda speed: self.at(speed, inflow).torque * speed - power, bollard / 3, highest))

    def bollard_pull(self, power: float) -> float:
        return float(self.at(self.speed_at(power, 0), 0).thrust)

    def astern(self) -> OpenWater:
        """Thrust and torque over ω² at the bollard, as sizes."""
        T, Q = open_water(-self.pitch_ratio, 0, self.diameter, WATER_DENSITY)
        return OpenWater(-T * self.thrust_factor[0] * self.astern_factor, -Q * self.pitch_ratio * self.torque_factor[0])

    def with_bollard_pull(self, pull: float, power: float) -> "Propeller":
        """The gain over the bare curves is a duct's, which ends at speed. A loss stays at every speed."""
        gain = pull / self.bollard_pull(power)
        factors = 1 + (gain - 1) * np.maximum(1 - SHARES / DUCT_ENDS, gain < 1)
        return replace(self, thrust_factor=self.thrust_factor * factors)

    def with_astern_share(self, share: float) -> "Propeller":
        """At the same power, the thrust astern is this share of that ahead."""
        ahead, astern = self.at(1, 0), self.astern()
        found = astern.thrust / ahead.thrust * (ahead.torque / astern.torque) ** (2 / 3)
        return replace(self, astern_factor=self.astern_factor * share / found)


def read_curves(thruster: Section, diameter: float) -> Propeller:
    """Beyond the first quadrant, the user's curves go on as the B4-70's."""
    series = Propeller(diameter, 1, np.ones(FACTOR_POINTS), np.ones(FACTOR_POINTS))
    if not thruster.has("open_water"):
        thruster.record("open_water", "four quadrants", "Wageningen B4-70, scaled to the bollard pull")
        return series
    curves = thruster.section("open_water")
    curves.require("thrust", "thrust = [0.2931, -0.2753, -0.1385]")
    KT = np.polynomial.Polynomial(curves.numbers("thrust", "111", "[k0, k1, k2], for KT = k0 + k1 J + k2 J²"))
    curves.check("thrust", KT(0), "1", (0.05, 1.5), "at the bollard, a KT of ")
    roots = [root.real for root in map(complex, KT.trim().roots()) if not root.imag and 0.2 < root.real < 2.5]
    if not roots:
        raise curves.error("thrust", "KT must fall to 0 at an advance number from 0.2 to 2.5.")
    series = replace(series, pitch_ratio=min(roots) / ZERO_THRUST_ADVANCE)
    J = min(roots) * np.minimum(SHARES, LAST_RATIO)
    T, Q = np.array([series.at(2 * math.pi, advance * diameter) for advance in J]).T / (WATER_DENSITY * diameter**4)
    on_thrust = KT(J) / T
    if not curves.has("torque"):
        curves.record("torque", "a curve", "With the efficiency of the Wageningen B4-70")
        return replace(series, thrust_factor=on_thrust, torque_factor=on_thrust)
    KQ = np.polynomial.Polynomial(curves.numbers("torque", "111", "[k0, k1, k2], for KQ = k0 + k1 J + k2 J²"))
    curves.check("torque", KQ(0), "1", (KT(0) / 16, KT(0) / 3), "at the bollard, a KQ (not 10 KQ) of ")
    if (KQ(J) <= J * KT(J) / (2 * math.pi)).any():
        raise curves.error("torque", "with this KQ the propeller would give more power than it takes.")
    return replace(series, thrust_factor=on_thrust, torque_factor=KQ(J) * diameter / Q)
