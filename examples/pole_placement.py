"""A component of your own, in free-form Python with SciPy. It builds through pythonfmu.

seafmu run gunnerus/dp --swap controller=examples/pole_placement.py
seafmu build examples/pole_placement.py
"""

import numpy as np
from scipy.signal import place_poles
from scipy.spatial.transform import Rotation

from seafmu.model import (
    Array,
    Expr,
    Input,
    Matrix,
    Output,
    Parameter,
    Pose,
    PythonComponent,
    State,
    Velocity,
    Wrench,
    derived,
)


class PolePlacement(PythonComponent):
    """A motion controller with integral action, and poles at 1, 1.5 and 2 times the bandwidth in each axis.

    τ = −K (ν, e, ∫ e dt),    e = Rᵀ(ψ) (η − ηd)
    """

    mass = Parameter(np.diag([800e3, 1000e3, 60e6]), Matrix.inertia(3), "Mass with added mass")
    damping = Parameter(np.diag([50e3, 200e3, 12e6]), Matrix(Wrench, per=Velocity), "Linear damping")
    bandwidth = Parameter(0.04, "rad/s", "The slowest pole", above=0)

    estimated_pose = Input(Pose, "η")
    estimated_velocity = Input(Velocity, "ν")
    desired_pose = Input(Pose, "ηd")
    integral = State(Array("1", 3), "∫ e dt")
    tau = Output(Wrench, "Ordered force and moment, τ")

    @derived
    def gain(self) -> Expr:
        A, B = np.eye(9, k=-3), np.eye(9, 3)  # With the acceleration as the input, the problem is well scaled.
        A[:3, :3] = -np.linalg.solve(self.mass, self.damping)
        poles = -self.bandwidth * np.repeat([1, 1.5, 2], 3)
        return self.mass @ place_poles(A, B, poles, rtol=0).gain_matrix

    def error(self) -> Expr:
        north, east, heading = self.estimated_pose.vector - self.desired_pose.vector
        ahead, sideways, _ = Rotation.from_euler("z", -self.estimated_pose.heading).apply([north, east, 0])
        return np.array([ahead, sideways, np.angle(np.exp(1j * heading))])

    def derivatives(self) -> None:
        self.der.integral = self.error()

    def outputs(self) -> None:
        self.tau = -self.gain @ np.concatenate([self.estimated_velocity.vector, self.error(), self.integral])
