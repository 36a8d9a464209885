import math
from typing import NamedTuple

import casadi as ca

from seafmu.model import Array, Component, Expr, Input, Output, Parameter, Review, Velocity
from seafmu.model.loops import optional, sum_over
from seafmu.model.maths import wrap
from seafmu.roles import MAX_UNITS

from ..curves import fade

SECTORS = 64
_OF_A_SECTOR = "thruster struck direction width_before width_after loss"


class _Sector(NamedTuple):
    is_used: Expr
    thruster: Expr
    struck: Expr
    direction: Expr
    width_before: Expr
    width_after: Expr
    loss: Expr


class ThrusterInteraction(Component):
    """The share of its force that each of up to 16 thrusters keeps, when its race strikes another thruster or a skeg.

        factor = Π (1 − loss · max(1 − |θ − direction| / width, 0) · min(|T struck| / |T|, 1) · fade(U))

    The product is over the thruster's sectors, of which there are up to 64 in all. θ is the direction of its thrust T.
    The ratio of the thrusts is left out where `struck` is 0, as for a skeg or the body of a thruster. What a working
    thruster loses in another's race is charged to the one that makes the race. The flow past the hull, U, sweeps the
    races away: the losses are whole up to half of `fading_speed`, and gone at that speed.

    Source: our own. A ship file takes the sectors from DNV-ST-0111 (2021), level 1. The fading is assumed.
    """

    count = Parameter(1, int, "Number of sectors", min=1, max=SECTORS, tunable=False)
    thruster = Parameter(1, Array(int, SECTORS), "The one that makes the race", min=1, max=MAX_UNITS, tunable=False)
    struck = Parameter(
        0, Array(int, SECTORS), "The one whose thrust the loss grows with, or 0", min=0, max=MAX_UNITS, tunable=False
    )
    direction = Parameter(0, Array("rad", SECTORS), "Of the thrust with the largest loss, clockwise from ahead")
    width_before = Parameter(0.2, Array("rad", SECTORS), "Of the sector, anticlockwise from there", min=0, max=math.pi)
    width_after = Parameter(0.2, Array("rad", SECTORS), "Of the sector, clockwise from there", min=0, max=math.pi)
    loss = Parameter(0.4, Array("1", SECTORS), "The largest share of the force that is lost", min=0, max=1)
    fading_speed = Parameter(2, "m/s", "Speed through the water from which nothing is lost", above=0)

    thrust = Input(Array("N", MAX_UNITS), "Along the shaft, T", optional=True)
    angle = Input(Array("rad", MAX_UNITS), "Direction of positive thrust", optional=True)
    relative_velocity = Input(Velocity, "Velocity of the hull through the water", optional=True)

    factor = Output(Array("1", MAX_UNITS), "Share of the force that is left")

    def outputs(self) -> None:
        numbers, nu = ca.DM(range(1, MAX_UNITS + 1)), self.relative_velocity
        strength = fade(ca.sqrt(nu.u**2 + nu.v**2), self.fading_speed / 2, self.fading_speed)

        def logarithms(sector: _Sector) -> Expr:
            own = numbers == sector.thruster
            T, T_struck = ca.dot(own, self.thrust), ca.dot(numbers == sector.struck, self.thrust)
            off = wrap(ca.dot(own, self.angle) + math.pi * (T < 0) - sector.direction)
            width = ca.fmax(ca.if_else(off < 0, sector.width_before, sector.width_after), 1e-9)
            ratio = ca.if_else(sector.struck > 0, ca.fmin(ca.fabs(T_struck) / ca.fmax(ca.fabs(T), 1e-9), 1), 1)
            lost = sector.is_used * sector.loss * ca.fmax(1 - ca.fabs(off) / width, 0) * ratio * strength
            return own * ca.log(ca.fmax(1 - lost, 1e-9))

        columns = (getattr(self, name).T for name in _OF_A_SECTOR.split())
        sectors = _Sector((ca.DM(range(SECTORS)) < self.count).T, *columns)
        sums = sum_over(logarithms, sectors, self.count * (strength > 0))
        self.factor = 1 - optional(lambda x: 1 - ca.exp(x))(ca.sum1(sums) < 0, sums)

    def review_values(self, review: Review) -> None:
        for n in range(2, SECTORS + 1):
            names = " ".join(f"{name}_{n}" for name in _OF_A_SECTOR.split())
            review.unused(names, self.count < n, "count leaves that sector out")
