import math
from typing import NamedTuple

import casadi as ca

from seafmu.model import Array, Component, Expr, Input, Output, Parameter, Review
from seafmu.model.loops import for_columns
from seafmu.roles import MAX_UNITS

LIGHT_LOADING = 15.2  # √(T/D³) in SI, up to which a propeller draws no air down. It is that of DNV-ST-0111.


class _Propeller(NamedTuple):
    depth: Expr
    diameter: Expr
    thrust: Expr
    rise: Expr


def _normal_distribution(z: Expr) -> Expr:
    return (1 + ca.erf(z / math.sqrt(2))) / 2


class Ventilation(Component):
    """The share of its thrust that each of up to 16 propellers keeps, as the waves and the hull's motion bare it.

        factor = min(Φ(a + 4 c ζ / D) / Φ(a), 1),    a = 4 h / D − 0.375 max(√(|T| / D³) / 15.2 − 1, 0)

    Φ is the normal distribution, h the depth of the shaft in a calm, and ζ how much deeper it is now. A heavily loaded
    propeller draws air from further down. The loss comes and goes with no lag.

    Source: Φ(a) is the factor of DNV-ST-0111 (2021), level 1, in a calm, but with the thrust in use. ζ takes the place
    of its term for the sea state. The division is our own, and leaves a propeller its nominal thrust in a calm.
    c is fitted, so that the mean factor of a supply vessel is near the standard's.
    """

    count = Parameter(1, int, "Number of propellers", min=1, max=MAX_UNITS, tunable=False)
    depth = Parameter(3, Array("m", MAX_UNITS), "Of the shaft in a calm, h", above=0)
    diameter = Parameter(3, Array("m", MAX_UNITS), "Of the propeller, D", above=0)
    exposure = Parameter(0.7, "1", "Share of ζ that a propeller feels, c", min=0)

    submerged_thrust = Input(Array("N", MAX_UNITS), "Thrust with no ventilation, T", optional=True)
    relative_elevation = Input(
        Array("m", MAX_UNITS), "Rise of the water up the hull at the propeller, ζ", optional=True
    )

    factor = Output(Array("1", MAX_UNITS), "Share of the thrust that is left")

    def outputs(self) -> None:
        def loss(unit: _Propeller) -> Expr:
            loading = ca.fmax(ca.sqrt(ca.fabs(unit.thrust) / unit.diameter**3) / LIGHT_LOADING - 1, 0)
            a = 4 * unit.depth / unit.diameter - 0.375 * loading
            change = 4 * self.exposure * unit.rise / unit.diameter
            now, calm = (ca.fmax(_normal_distribution(z), 1e-9) for z in (a + change, a))
            return ca.fmax(1 - now / calm, 0)

        units = _Propeller(self.depth.T, self.diameter.T, self.submerged_thrust.T, self.relative_elevation.T)
        self.factor = 1 - for_columns(loss, units, self.count).T

    def review_values(self, review: Review) -> None:
        for n in range(2, MAX_UNITS + 1):
            names = f"depth_{n} diameter_{n} submerged_thrust_{n} relative_elevation_{n}"
            review.unused(names, self.count < n, "count leaves that propeller out")
