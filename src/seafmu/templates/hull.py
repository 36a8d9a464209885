"""A hull to make your own. `seafmu describe hull` lists its ports.

seafmu verify my_hull.py
seafmu run gunnerus/dp --swap vessel=my_hull.py
"""

import casadi as ca

from seafmu.model import Array, Parameter, Pose, State, Velocity
from seafmu.model.maths import rotation
from seafmu.roles import HullRole


class MyHull(HullRole):
    """A hull at low speed, with no coupling between surge, sway and yaw.

    dη/dt = R(ψ) ν,    M dν/dt = τ + w − D νr,    νr = ν − Rᵀ(ψ) current
    """

    # The defaults are rounded from R/V Gunnerus, a ship of about 30 m.
    masses = Parameter((800e3, 1100e3), Array("kg", 2), "In surge and sway, with added mass", above=0)
    yaw_inertia = Parameter(60e6, "N.m.s2/rad", "With added inertia", above=0)
    drag = Parameter((50e3, 200e3), Array("N.s/m", 2), "Force per speed in surge and sway", min=0)
    yaw_drag = Parameter(12e6, "N.m.s/rad", "Moment per rate of turn", min=0)

    # Two of the role's outputs are declared again, to make them states.
    pose = State(Pose, "Pose, η", output=True)
    velocity = State(Velocity, "Velocity over ground, ν", output=True)

    def derivatives(self) -> None:
        M, D = ca.vertcat(self.masses, self.yaw_inertia), ca.vertcat(self.drag, self.yaw_drag)
        self.der.pose = rotation(self.pose.heading) @ self.velocity.vector
        self.der.velocity = (self.tau.vector + self.disturbance.vector - D * self.relative_velocity.vector) / M

    def outputs(self) -> None:
        # The current is in the earth frame, and velocities are in the body frame.
        current = rotation(self.pose.heading).T @ ca.vertcat(self.current.vector, 0)
        self.relative_velocity = self.velocity.vector - current
