"""The units that `QpAllocator` orders: where they are, and what each can give."""

import math
from functools import partial
from typing import NamedTuple

import casadi as ca

from seafmu.model import Array, Expr, Input, Parameter, Point, Review, derived
from seafmu.model.loops import each_field
from seafmu.model.maths import clip, wrap
from seafmu.roles import MAX_UNITS, AllocatorRole

from ..actuators.rudder_law import RudderLaw
from .slices import Slices

UNITS = MAX_UNITS
FIXED, AZIMUTH, RUDDER = 0, 1, 2
MOST_DRAG = 0.9  # Assumed: a rudder's drag never takes more of the thrust, whatever the estimate says.
SHORTEST_ARM = 1e-3  # In metres. It is l where all units are at the origin.
WIDEST_SECTOR = 6.2  # In radians. It is just short of a full turn, so that some direction is left.
SECTOR_EDGE = 1e-6  # In radians. An azimuth so close to the edge of its forbidden sector is outside, despite rounding.
_OF_A_UNIT = (
    "kind position direction thrust_coefficient_ahead thrust_coefficient_astern max_thrust min_thrust max_thrust_rate "
    "max_angle_rate forbidden_direction forbidden_width protected_unit failed lift_ratio drag_ratio"
)


class Scales(NamedTuple):
    """F and F l. The solver works in these units."""

    force: Expr
    moment: Expr

    @property
    def wrench(self) -> Expr:
        return ca.vertcat(self.force, self.force, self.moment)


class Bearing(NamedTuple):
    cos: Expr
    sin: Expr

    @classmethod
    def of(cls, angle: Expr) -> "Bearing":
        return cls(ca.cos(angle), ca.sin(angle))


def _first(*values: object) -> list[object]:
    return [*values, *[values[-1]] * (UNITS - len(values))]


class ThrustUnits(RudderLaw, AllocatorRole, abstract=True):
    """Fixed, tunnel, azimuth and propeller-rudder units, and their limits."""

    count = Parameter(3, int, "Number of units", min=1, max=UNITS, tunable=False)
    kind = Parameter(
        _first(RUDDER, RUDDER, FIXED),
        Array(int, UNITS),
        "0 fixed or tunnel, 1 azimuth, 2 propeller and rudder",
        min=0,
        max=2,
        tunable=False,
    )
    position = Parameter(_first((-12, -3), (-12, 3), (14, 0)), Array(Point, UNITS), "Where the unit acts")
    direction = Parameter(
        _first(0, 0, "90 deg"), Array("rad", UNITS), "Of a fixed unit's thrust, and of an azimuth at the start"
    )
    thrust_coefficient_ahead = Parameter(350, Array("N.s2/rad2", UNITS), "kT for positive speed", above=0)
    thrust_coefficient_astern = Parameter(230, Array("N.s2/rad2", UNITS), "kT for negative speed", above=0)
    max_thrust = Parameter(50e3, Array("N", UNITS), "Largest thrust ahead, Tmax", above=0)
    min_thrust = Parameter(-30e3, Array("N", UNITS), "Largest thrust astern, as a negative number", max=0)
    max_thrust_rate = Parameter(10e3, Array("N/s", UNITS), "Fastest change of thrust", above=0)
    max_angle_rate = Parameter("5 deg/s", Array("rad/s", UNITS), "Fastest turning", above=0)
    forbidden_direction = Parameter(0, Array("rad", UNITS), "Middle of the directions that an azimuth must not push in")
    forbidden_width = Parameter(0, Array("rad", UNITS), "Width of that sector; 0 for none", min=0, max=WIDEST_SECTOR)
    protected_unit = Parameter(
        0, Array(int, UNITS), "The unit whose loss lifts that sector; 0 for none", min=0, max=UNITS, tunable=False
    )

    lift_ratio = Input(Array("1", UNITS), "Estimated over nominal lift", start=1, optional=True)
    drag_ratio = Input(Array("1", UNITS), "Estimated over nominal drag", start=1, optional=True)

    def of_kind(self, kind: int) -> Expr:
        return (self.kind == kind) * (ca.DM(range(UNITS)) < self.count)

    @derived
    def scales(self) -> Scales:
        used, arms = ca.DM(range(UNITS)) < self.count, ca.vertcat(*(ca.norm_2(point.vector) for point in self.position))
        force = ca.mmax(used * self.max_thrust)
        return Scales(force, force * ca.fmax(ca.mmax(used * arms), SHORTEST_ARM))

    def capacity(self) -> Expr:
        """Tmax / F of each unit that works."""
        return (ca.DM(range(UNITS)) < self.count) * (1 - self.failed) * self.max_thrust / self.scales.force

    def rudder_force(self, angle: Expr) -> tuple[Expr, Expr]:
        """Force ahead and to starboard, per thrust."""
        lift, drag = self.lift_and_drag(angle)
        return 1 - clip(self.drag_ratio * drag, 0, MOST_DRAG), ca.fmax(self.lift_ratio, 0) * lift

    def rudder_angle(self, x: Expr, y: Expr) -> Expr:
        """The smallest angle at which a propeller and its rudder push along (x, y).

        With L and D per thrust, L(α) = slope (1 − D(α)) is the quadratic a α² + b α = slope. The floors spare a
        division by zero.
        """
        slope, lift, drag = ca.fabs(y) / ca.fmax(x, 1e-12), ca.fmax(self.lift_ratio, 1e-6), ca.fmax(self.drag_ratio, 0)
        a = lift * self.lift_quadratic + slope * drag * self.drag_quadratic
        b = lift * self.lift_linear + slope * drag * self.drag_linear
        return ca.sign(y) * ca.fmin(2 * slope / (b + ca.sqrt(ca.fmax(b**2 + 4 * a * slope, 0))), self.max_angle)

    @derived
    def protected_bit(self) -> Expr:
        """The factor that shifts the protected unit's bit to the lowest place, in a number with a bit for each unit."""
        return (self.protected_unit > 0) * 0.5 ** (self.protected_unit - 1)

    def has_sector(self) -> Expr:
        shifted = ca.dot(self.failed, 2 ** ca.DM(range(UNITS))) * self.protected_bit
        return self.of_kind(AZIMUTH) * (self.forbidden_width > 0) * (ca.floor(shifted) == 2 * ca.floor(shifted / 2))

    def choices(self) -> Expr:
        return (1 - self.failed) * (self.of_kind(RUDDER) + self.has_sector())

    @derived
    def axes(self) -> list[Bearing]:
        """Of each unit's slice, for its first choice and for its second."""
        span = math.pi - self.forbidden_width / 2  # Of each of an azimuth's two choices.
        middles = (self.forbidden_direction + math.pi + side * span / 2 for side in (-1, 1))
        fixed = self.of_kind(FIXED) * self.direction
        return [Bearing.of(ca.if_else(self.of_kind(AZIMUTH), middle, fixed)) for middle in middles]

    @derived
    def azimuth_corner(self) -> Bearing:
        """From the axis of the slice of an azimuth with a sector."""
        return Bearing.of(math.pi / 2 - self.forbidden_width / 4)

    def reach(self, second: int) -> Slices:
        """What each unit can give, in time."""
        azimuth, rudder = self.of_kind(AZIMUTH), self.of_kind(RUDDER)
        working = self.capacity() > 0
        high, low = (working * limit / self.scales.force for limit in (self.max_thrust, self.min_thrust))

        # A rudder's arc passes through full thrust straight ahead and hard over, and lies within its true reach.
        # So its centre is as far from (1, 0) as from (p, q). A rudder with next to no lift has only a line.
        p, q = self.rudder_force(self.max_angle)
        centre = clip((1 - p**2 - q**2) / ca.fmax(2 * (1 - p), 1e-9), 0, (p**2 + q**2) / p)
        shrink, ahead = 1 / ca.fmax(ca.sqrt(p**2 + q**2), 1), rudder * (1 - second) * (q > 1e-6)
        corner = each_field(partial(ca.if_else, self.has_sector()), self.azimuth_corner, Bearing.of(math.pi))
        corner_x = ca.if_else(azimuth, corner.cos, ca.if_else(ahead, p * shrink, 1 - rudder * second))
        corner_y = ca.if_else(azimuth, corner.sin, ahead * q * shrink)
        centre = ca.if_else(azimuth, 0, ca.if_else(ahead, centre, corner_x))
        near = (1 - azimuth) * (1 - rudder * (1 - second)) * low
        cos, sin = self.axes[second]
        return Slices(cos, sin, near, high * corner_x, high * corner_y, high * centre)

    def is_forbidden(self, angle: Expr) -> Expr:
        off_middle = ca.fabs(wrap(angle - self.forbidden_direction))
        return self.has_sector() * (off_middle < self.forbidden_width / 2 - SECTOR_EDGE)

    def review_values(self, review: Review) -> None:
        for i, kind in enumerate(ca.vertsplit(self.kind), 1):
            for names, condition, reason in [
                (_OF_A_UNIT, self.count < i, "count leaves that unit out"),
                (
                    "forbidden_direction forbidden_width protected_unit",
                    kind != AZIMUTH,
                    "that unit's kind is not 1, an azimuth",
                ),
                (
                    "forbidden_direction protected_unit",
                    self.forbidden_width[i - 1] == 0,
                    "that unit's forbidden_width is 0",
                ),
                (
                    "min_thrust thrust_coefficient_astern",
                    kind == AZIMUTH,
                    "that unit is an azimuth",
                ),
                ("max_angle_rate", kind == FIXED, "that unit is fixed"),
                ("direction", kind == RUDDER, "that unit has a rudder, and points ahead"),
                ("lift_ratio drag_ratio", kind != RUDDER, "that unit has no rudder"),
            ]:
                review.unused(" ".join(f"{name}_{i}" for name in names.split()), condition, reason)
        rudders = ca.sum1(self.of_kind(RUDDER))
        review.unused(
            "lift_linear lift_quadratic drag_linear drag_quadratic max_angle", rudders == 0, "no unit has a rudder"
        )
