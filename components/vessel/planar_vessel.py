import casadi as ca
import numpy as np

from seafmu.model import Expr, Matrix, Parameter, Velocity, Wrench
from seafmu.model.maths import signed_square

from .cross_flow import CrossFlow
from .inertia import Inertia
from .kinematics import PlanarKinematics


class PlanarHull(PlanarKinematics, Inertia, CrossFlow, abstract=True):
    """The parameters and the dynamics of `PlanarVessel`, for hulls that add to them."""

    rigid_body_mass = Parameter(np.diag([700e3, 700e3, 40e6]), Matrix.inertia(3), "Rigid-body mass matrix, MRB")
    added_mass = Parameter(np.diag([100e3, 300e3, 20e6]), Matrix.inertia(3), "Added mass, MA")
    damping = Parameter(np.diag([50e3, 200e3, 12e6]), Matrix(Wrench, per=Velocity), "Linear damping, D")
    quadratic_damping = Parameter(
        0, Matrix(Wrench, per=["m2/s2", "m2/s2", "rad2/s2"]), "Q, which multiplies (ur |ur|, vr |vr|, r |r|)"
    )
    munk_moment = Parameter(True, bool, "Include the moment of the added mass's Coriolis terms that goes with ur vr")
    max_step = Parameter(0.1, "s", "Longest integration step; keep it under the shortest time constant", above=0)

    def check(self) -> None:
        super().check()
        self.require(
            ca.mmin(ca.diag(self.quadratic_damping)) >= 0, "the diagonal of quadratic_damping must not be negative"
        )

    def acceleration(self) -> Expr:
        nu_r = self.relative_velocity.vector
        (u, v, r), (p_x, p_y, _) = ca.vertsplit(nu_r), ca.vertsplit(self.mass @ nu_r)
        munk = (1 - self.munk_moment) * (self.mass[1, 1] - self.mass[0, 0]) * u * v
        coriolis = ca.vertcat(-p_y * r, p_x * r, p_y * u - p_x * v - munk)
        drag = (
            self.damping @ nu_r + self.quadratic_damping @ signed_square(nu_r) - ca.vertcat(0, *self.cross_flow(v, r))
        )
        load = self.tau.vector + self.disturbance.vector - coriolis - drag
        return self.inverse_mass @ load + self.current_turning()


class PlanarVessel(PlanarHull):
    """Nonlinear low-frequency motion in surge, sway and yaw, in a current.

        dη/dt = R(ψ) ν
        M dνr/dt + C(νr) νr + D νr + Q νr |νr| = τ + w + cross-flow drag,    νr = ν − νc,    M = MRB + MA

    C follows from the symmetric part of M by Kirchhoff's equations. With Q and the cross-flow drag of the hull's
    sections, it gives the current's load at each relative angle. The origin may be anywhere, such as a turret.

    Source: the manoeuvring model in Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, and (4) of
    Strand, Sørensen and Fossen's paper on position mooring.
    """
