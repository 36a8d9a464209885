"""What the velocity controllers for two azimuth thrusters share."""

import casadi as ca

from seafmu.model import Array, Expr, Input, Parameter, Velocity

from ..actuators.pod_law import PodPair
from ..vessel.point_hull import PointHull


class PodController(PointHull, PodPair, abstract=True):
    """The design model, the steering mode and the inputs."""

    differential = Parameter(False, bool, "Give each thruster its own orders; joint steering gives both the same")

    estimated_velocity = Input(Velocity, "Velocity, ν")
    desired_velocity = Input(Velocity, "Reference, νd")
    manual_speed = Input(Array(bool, 2), "The ordered shaft speed is overridden", optional=True)
    manual_angle = Input(Array(bool, 2), "The ordered azimuth is overridden", optional=True)
    failed = Input(Array(bool, 2), "The thruster is lost", optional=True)
    measured_angle = Input(Array("rad", 2), "Actual azimuth, to carry on from after an override", optional=True)

    def steering(self) -> Expr:
        """S, from the controls to (n1, n2, α1, α2). Joint steering uses the first and the third control only."""
        pair = self.differential * ca.DM.eye(2) + (1 - self.differential) * ca.DM([[1, 0], [1, 0]])
        return ca.diagcat(pair, pair)

    def input_matrix(self, speed: Expr, angle: Expr) -> Expr:
        """B = M⁻¹ J S at a working point."""
        return self.inverse_mass() @ self.thrust_jacobian(speed, angle) @ self.steering()
