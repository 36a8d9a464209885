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
    Parameter,
    PythonComponent,
    State,
    Velocity,
    Wrench,
    derived,
)
from seafmu.roles import MotionControllerRole


class PolePlacement(MotionControllerRole, PythonComponent):
    """A motion controller with integral action, and poles at 1, 1.5 and 2 times the bandwidth in each axis.

    τ = −K (ν, e, ∫ e dt),    e = Rᵀ(ψ) (η − ηd)

    The integral gives way by what the actuators fall short, and is held while its axis is overridden. It leaves
    the role's other optional inputs unused.
    """

    mass = Parameter(np.diag([800e3, 1000e3, 60e6]), Matrix.inertia(3), "Mass with added mass")
    damping = Parameter(np.diag([50e3, 200e3, 12e6]), Matrix(Wrench, per=Velocity), "Linear damping")
    bandwidth = Parameter(0.04, "rad/s", "The slowest pole", above=0)

    manual = Input(Array(bool, 3), "The order in surge, sway or yaw is overridden", optional=True)

    integral = State(Array("1", 3), "∫ e dt")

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
        _, _, integral_gain = np.hsplit(self.gain, 3)
        rate = self.error() + self.bandwidth * np.linalg.solve(integral_gain, self.shortfall.vector)
        self.der.integral = np.where(self.manual, 0, rate)

    def outputs(self) -> None:
        self.tau = -self.gain @ np.concatenate([self.estimated_velocity.vector, self.error(), self.integral])
