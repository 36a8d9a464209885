import casadi as ca
import numpy as np

from seafmu.model import Component, Expr, Input, Matrix, Output, Parameter, Velocity, derived
from seafmu.model.maths import is_positive_definite, symmetric, wrap
from seafmu.model.variables import FormerName


class YawAutopilot(Component, abstract=True):
    """What the autopilots that order a yaw moment share, so that one can replace another."""

    rigid_body_mass = Parameter(np.diag([40, 40, 4.684]), Matrix.inertia(3), "The hull's rigid-body mass, MRB")
    added_mass = Parameter(np.diag([10, 51.4, 5.19]), Matrix.inertia(3), "The hull's added mass, MA")
    max_moment = Parameter(12.8, "N.m", "Largest moment to order", above=0)

    estimated_heading = Input("rad", "Heading, ψ")
    heading = FormerName("estimated_heading")
    relative_velocity = Input(Velocity, "Velocity through the water, (u, v, r)")
    velocity = FormerName("relative_velocity")
    desired_heading = Input("rad", "Desired heading, ψd")
    desired_rate = Input("rad/s", "Desired rate of turn, rd", optional=True)
    desired_acceleration = Input("rad/s2", "drd/dt", optional=True)
    standby = Input(bool, "Order no moment", optional=True)
    manual = Input(bool, "The ordered moment is overridden", optional=True)
    bypassed = Input(bool, "The allocator does not use the ordered moment; the same as manual", optional=True)

    moment = Output("N.m", "Ordered yaw moment, N")
    error = Output("rad", "Heading error the short way, e = ψ − ψd")
    disengaged = Output(bool, "It does not steer, on standby or in manual, so its reference should follow the vessel")

    @derived
    def mass(self) -> Expr:
        return symmetric(self.rigid_body_mass + self.added_mass)

    def check(self) -> None:
        self.require(is_positive_definite(self.mass), "rigid_body_mass + added_mass must be positive definite")

    def is_disengaged(self) -> Expr:
        return ca.logic_or(self.standby, ca.logic_or(self.manual, self.bypassed))

    def errors(self) -> tuple[Expr, Expr]:
        """e and de/dt."""
        return wrap(self.estimated_heading - self.desired_heading), self.relative_velocity.r - self.desired_rate
