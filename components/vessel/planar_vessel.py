import casadi as ca
import numpy as np

from seafmu.model import Expr, Flow, Input, Matrix, Output, Parameter, Pose, State, Velocity, Wrench
from seafmu.model.maths import rotation, signed_square

from .cross_flow import CrossFlow
from .inertia import Inertia


class PlanarHull(Inertia, CrossFlow, abstract=True):
    """The parameters and the dynamics of `PlanarVessel`, for hulls that add to them."""

    rigid_body_mass = Parameter(np.diag([700e3, 700e3, 40e6]), Matrix.inertia(3), "Rigid-body mass matrix, MRB")
    added_mass = Parameter(np.diag([100e3, 300e3, 20e6]), Matrix.inertia(3), "Added mass, MA")
    damping = Parameter(np.diag([50e3, 200e3, 12e6]), Matrix(Wrench, per=Velocity), "Linear damping, D")
    quadratic_damping = Parameter(
        0, Matrix(Wrench, per=["m2/s2", "m2/s2", "rad2/s2"]), "Q, which multiplies (ur |ur|, vr |vr|, r |r|)"
    )
    munk_moment = Parameter(True, bool, "Include the moment of the added mass's Coriolis terms that goes with ur vr")
    initial_pose = Parameter(0, Pose, "Pose at the start", tunable=False)
    initial_velocity = Parameter(0, Velocity, "Velocity over ground at the start", tunable=False)
    max_step = Parameter(0.1, "s", "Longest integration step; keep it under the shortest time constant", above=0)

    tau = Input(Wrench, "Force and moment from the actuators, τ")
    disturbance = Input(Wrench, "All other loads, w", optional=True)
    current = Input(Flow, "Velocity of the water", optional=True)

    pose = State(Pose, "Low-frequency pose, η", output=True)
    velocity = State(Velocity, "Low-frequency velocity over ground, ν", output=True)
    relative_velocity = Output(Velocity, "Velocity through the water, νr")

    def check(self) -> None:
        super().check()
        self.require(
            ca.mmin(ca.diag(self.quadratic_damping)) >= 0, "the diagonal of quadratic_damping must not be negative"
        )

    def initialize(self) -> None:
        self.pose = self.initial_pose
        self.velocity = self.initial_velocity

    def outputs(self) -> None:
        self.relative_velocity = self.velocity.vector - rotation(self.pose.heading).T @ ca.vertcat(
            self.current.vector, 0
        )

    def acceleration(self) -> Expr:
        nu_r = self.relative_velocity.vector
        (u, v, r), (p_x, p_y, _) = ca.vertsplit(nu_r), ca.vertsplit(self.mass @ nu_r)
        munk = (1 - self.munk_moment) * (self.mass[1, 1] - self.mass[0, 0]) * u * v
        coriolis = ca.vertcat(-p_y * r, p_x * r, p_y * u - p_x * v - munk)
        drag = (
            self.damping @ nu_r + self.quadratic_damping @ signed_square(nu_r) - ca.vertcat(0, *self.cross_flow(v, r))
        )
        current_turning = r * ca.vertcat(self.velocity.v - v, u - self.velocity.u, 0)  # dνc/dt, as the hull turns.
        return self.inverse_mass @ (self.tau.vector + self.disturbance.vector - coriolis - drag) + current_turning

    def derivatives(self) -> None:
        self.der.pose = rotation(self.pose.heading) @ self.velocity.vector
        self.der.velocity = self.acceleration()


class PlanarVessel(PlanarHull):
    """Nonlinear low-frequency motion in surge, sway and yaw, in a current.

        dη/dt = R(ψ) ν
        M dνr/dt + C(νr) νr + D νr + Q νr |νr| = τ + w + cross-flow drag,    νr = ν − νc,    M = MRB + MA

    C follows from the symmetric part of M by Kirchhoff's equations. With Q and the cross-flow drag of the hull's
    sections, it gives the current's load at each relative angle. The origin may be anywhere, such as a turret.
    """
