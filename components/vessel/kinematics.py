"""What all hulls share: a pose and a velocity over ground, in a current that is steady and uniform."""

import casadi as ca

from seafmu.model import Expr, Input, Output, Parameter, Pose, Pose6, State, Velocity, Velocity6, Wrench6
from seafmu.model.maths import rotation, rotation6
from seafmu.roles import HullRole


class PlanarKinematics(HullRole, abstract=True):
    """dη/dt = R(ψ) ν and νr = ν − νc, in surge, sway and yaw. A hull adds its `acceleration`."""

    initial_pose = Parameter(0, Pose, "Pose at the start", tunable=False)
    initial_velocity = Parameter(0, Velocity, "Velocity over ground at the start", tunable=False)

    pose = State(Pose, "Low-frequency pose, η", output=True)
    velocity = State(Velocity, "Low-frequency velocity over ground, ν", output=True)
    relative_velocity = Output(Velocity, "Velocity through the water, νr")

    def initialize(self) -> None:
        self.pose = self.initial_pose
        self.velocity = self.initial_velocity

    def outputs(self) -> None:
        nu_c = rotation(self.pose.heading).T @ ca.vertcat(self.current.vector, 0)
        self.relative_velocity = self.velocity.vector - nu_c

    def current_turning(self) -> Expr:
        """dνc/dt, as the hull turns."""
        nu, nu_r = self.velocity, self.relative_velocity
        return nu.r * ca.vertcat(nu.v - nu_r.v, nu_r.u - nu.u, 0)

    def acceleration(self) -> Expr:
        """dν/dt."""
        raise NotImplementedError

    def derivatives(self) -> None:
        self.der.pose = rotation(self.pose.heading) @ self.velocity.vector
        self.der.velocity = self.acceleration()


class SpatialKinematics(HullRole, abstract=True):
    """The ports and νr = ν − νc in six degrees of freedom. A hull adds its `derivatives`."""

    initial_pose = Parameter(0, Pose6, "Pose at the start", tunable=False)
    initial_velocity = Parameter(0, Velocity6, "Velocity over ground at the start", tunable=False)

    tau = Input(Wrench6, "Force and moment from the actuators, τ")
    disturbance = Input(Wrench6, "All other loads, w", optional=True)

    pose = State(Pose6, "Low-frequency pose, η", output=True)
    velocity = State(Velocity6, "Low-frequency velocity over ground, ν", output=True)
    relative_velocity = Output(Velocity6, "Velocity through the water, νr")

    def initialize(self) -> None:
        self.pose = self.initial_pose
        self.velocity = self.initial_velocity

    def transformation(self) -> Expr:
        """J(η)."""
        return rotation6(self.pose.roll, self.pose.pitch, self.pose.heading)

    def outputs(self) -> None:
        R = self.transformation()[:3, :3]
        nu_c = ca.vertcat(R.T @ ca.vertcat(self.current.vector, 0), 0, 0, 0)
        self.relative_velocity = self.velocity.vector - nu_c

    def current_turning(self) -> Expr:
        """dνc/dt, as the hull turns."""
        _, angular = ca.vertsplit(self.velocity.vector, 3)
        current, _ = ca.vertsplit(self.velocity.vector - self.relative_velocity.vector, 3)
        return ca.vertcat(-ca.cross(angular, current), 0, 0, 0)
