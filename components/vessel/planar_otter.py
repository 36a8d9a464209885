import casadi as ca

from seafmu.model import Component, Expr, Flow, Input, Output, Parameter, Pose, State, Velocity, Wrench
from seafmu.model.maths import rotation, signed_square

INPUT_MATRIX = ca.sparsify(ca.DM([[0.0175, 0, 0], [0, 0.0078, -0.0014], [0, -0.0014, 0.0229]]))
"""B: the acceleration in surge, sway and yaw for each unit of force and moment."""


def otter_acceleration(nu_r: Expr, tau: Expr) -> Expr:
    """dνr/dt of `PlanarOtter`, which is also the model in the Otter's filter and controller."""
    u, v, r = ca.vertsplit(nu_r)
    return INPUT_MATRIX @ tau + ca.vertcat(
        -1.3574 * u + 2.3477 * v * r + 0.1690 * r**2,
        -0.0949 * v + 0.0736 * r - 0.4028 * u * r + 0.6506 * signed_square(r),
        0.0176 * v - 1.1746 * r - 0.1107 * u * r - 10.3762 * signed_square(r),
    )


class PlanarOtter(Component):
    """The Otter reduced to surge, sway and yaw, with linearised cross-flow drag: the model for control design.

        dη/dt = R(ψ) ν
        du/dt = −1.3574 u + 2.3477 v r + 0.1690 r² + 0.0175 X
        dv/dt = −0.0949 v + 0.0736 r − 0.4028 u r + 0.6506 r |r| + 0.0078 Y − 0.0014 N
        dr/dt = 0.0176 v − 1.1746 r − 0.1107 u r − 10.3762 r |r| − 0.0014 Y + 0.0229 N

    u, v and r are the velocity through the water, in SI units.
    """

    initial_pose = Parameter(0, Pose, "Pose at the start", tunable=False)
    initial_velocity = Parameter(0, Velocity, "Velocity over ground at the start", tunable=False)
    max_step = Parameter(0.05, "s", "Longest integration step", above=0)

    tau = Input(Wrench, "Force and moment from the actuators, (X, Y, N)")
    disturbance = Input(Wrench, "All other loads, which add to them", optional=True)
    current = Input(Flow, "Velocity of the water", optional=True)

    pose = State(Pose, "Pose, η", output=True)
    velocity = State(Velocity, "Velocity over ground, ν", output=True)
    relative_velocity = Output(Velocity, "Velocity through the water")

    def initialize(self) -> None:
        self.pose = self.initial_pose
        self.velocity = self.initial_velocity

    def outputs(self) -> None:
        nu_c = rotation(self.pose.heading).T @ ca.vertcat(self.current.vector, 0)
        self.relative_velocity = self.velocity.vector - nu_c

    def derivatives(self) -> None:
        nu, nu_r = self.velocity.vector, self.relative_velocity.vector
        current_turning = nu[2] * ca.vertcat(nu[1] - nu_r[1], nu_r[0] - nu[0], 0)  # dνc/dt, as the hull turns.
        self.der.pose = rotation(self.pose.heading) @ nu
        self.der.velocity = otter_acceleration(nu_r, self.tau.vector + self.disturbance.vector) + current_turning
