import casadi as ca

from seafmu.model import Expr, Parameter, derived
from seafmu.model.maths import force_at

from .fixed_pitch import FixedPitch


class Propeller(FixedPitch):
    """A fixed-pitch propeller or tunnel thruster at bollard pull.

        T = kT ω |ω|,    Q = kQ ω |ω|,    P = Q ω,    dω/dt = (ωc − ω) / time_constant

    kT and kQ differ ahead and astern. The order ωc is limited to the speeds that give the largest thrusts. From the
    usual coefficients, kT = KT ρ D⁴ in N.s2/rev2 and kQ = KQ ρ D⁵ in N.m.s2/rev2.

    Source: (2.30) and (2.32) of Haugland's thesis (NTNU, 2017).
    """

    direction = Parameter(0, "rad", "Direction of positive thrust: 0 is ahead, and π/2 to starboard")

    @derived
    def axis(self) -> Expr:
        return ca.vertcat(ca.cos(self.direction), ca.sin(self.direction))

    @derived
    def max_step(self) -> Expr:
        return self.time_constant / 10

    def outputs(self) -> None:
        super().outputs()
        self.angle = self.direction
        self.load = force_at(self.position, self.thrust * self.axis[0], self.thrust * self.axis[1])
