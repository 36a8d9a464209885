import casadi as ca

from seafmu.model import Array, Parameter, Point
from seafmu.roles import MAX_UNITS, AllocatorRole

from .two_propellers import TwoPropellers


class TwoPropellerAllocator(AllocatorRole, TwoPropellers):
    """Pseudo-inverse allocation for two propellers that steer ±90°, and reverse to push aft.

        (Fx1, Fy1, Fx2, Fy2) = T⁺ τ,    ξ = atan(Fy / Fx),    t = sign(Fx) |F|
        n solves t = Tnn n |n| + Tnv V |n|

    When the propellers cannot give the order, the yaw moment comes first, and the force is scaled down to what is left.
    A unit with less than `rest_share` of its bollard pull to give rests amidships.
    With one lost, the other gives the moment, and the force nearest to the order. Units from 3 on are ordered nothing.

    Source: (23) to (26) of "Linear Control of the Otter". The limits, the resting and the answer to a loss are our
    own.
    """

    position = Parameter([(-0.8, -0.395), (-0.8, 0.395)], Array(Point, 2), "Where the unit acts; x is assumed")

    def places(self) -> tuple[Point, Point]:
        first, second = self.position
        return first, second

    def check(self) -> None:
        self.require(self.are_apart(), "position_1 and position_2 must differ")

    def outputs(self) -> None:
        forces, others = self.rested(self.forces(self.within_limits(self.tau.vector))), ca.DM.zeros(MAX_UNITS - 2)
        n1, xi1, n2, xi2 = ca.vertsplit(self.orders(forces))
        self.speed, self.angle = ca.vertcat(n1, n2, others), ca.vertcat(xi1, xi2, others)
        self.shortfall = self.tau.vector - self.configuration() @ forces
