"""How `QpAllocator` keeps the units on one supply within its power.

Source: our own method. A unit's power is taken to grow as its thrust to the power 1.5, as it does at the bollard.
"""

import casadi as ca

from seafmu.model import Array, Block, Expr, Input, Parameter, Review, Sampled
from seafmu.model.maths import clip

from ..power.sharing import shared_out
from .slices import Arrangement, Forces
from .thrust_units import AZIMUTH, FIXED, UNITS, ThrustUnits

HIGHEST_PRICE = 16  # It outweighs the default cost of a missed moment.
FASTEST_CHANGE = 1  # Of a price, in one sample.


class PoweredUnits(ThrustUnits, abstract=True):
    """Units that may share supplies of limited power."""

    rated_power = Parameter(500e3, Array("W", UNITS), "What the unit takes at max_thrust, and at min_thrust", above=0)

    supply = Input(Array(int, UNITS), "Units with one number share their power; 0 for no limit", optional=True)
    available_power = Input(Array("W", UNITS), "What the unit's supply has for all its units", optional=True)

    price = Sampled(Block(UNITS), "Logarithm of the factor on the cost of a unit whose supply is short of power")

    def priced(self, units: Arrangement) -> Arrangement:
        """A dearer unit is used less, so thrust moves to the supplies that have power left."""
        cheapness = ca.exp(-self.price[: units.x.numel()])
        return units._replace(
            capacity=cheapness * units.capacity,
            preferred_x=cheapness * units.preferred_x,
            preferred_y=cheapness * units.preferred_y,
        )

    def ration(self, wanted: Forces) -> tuple[Expr, Expr]:
        """The share of its largest thrust that each unit has the power for, and the prices for the next sample."""
        size = wanted.x.numel()
        supply, available = self.supply[:size], ca.fmax(self.available_power[:size], 0)
        together = ca.horzcat(*(supply == own for own in ca.vertsplit(supply)))
        rated = ((self.capacity() > 0) * self.rated_power)[:size]

        direction = (self.of_kind(FIXED) * self.direction)[:size]
        astern = (1 - self.of_kind(AZIMUTH)[:size]) * (wanted.x * ca.cos(direction) + wanted.y * ca.sin(direction) < 0)
        largest = ca.if_else(astern, ca.fmax(-self.min_thrust[:size], 1e-9), self.max_thrust[:size])
        used = ca.fmin(ca.sqrt(wanted.x**2 + wanted.y**2) * self.scales.force / largest, 1)
        power = rated * used * ca.sqrt(used)
        allowed = shared_out(available, power, rated, lambda column: together @ column) / self.rated_power[:size]

        # The units of a supply have one price, also when a tie has just joined them.
        price = together @ (rated * self.price[:size]) / ca.fmax(together @ rated, 1e-9)
        excess = ca.log(ca.fmax(together @ power, 1e-9) / ca.fmax(available, 1e-6))
        price = clip(price + clip(excess, -FASTEST_CHANGE, FASTEST_CHANGE), 0, HIGHEST_PRICE)
        return ca.if_else(supply > 0, allowed ** (2 / 3), 1), (supply > 0) * price

    def review_values(self, review: Review) -> None:
        super().review_values(review)
        for n, supply in enumerate(ca.vertsplit(self.supply), 1):
            names = f"rated_power_{n} available_power_{n}"
            review.unused(f"{names} supply_{n}", self.count < n, "count leaves that unit out")
            review.unused(names, supply == 0, "that unit's supply is 0")
