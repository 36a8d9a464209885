"""An observer to make your own. `seafmu describe observer` lists its ports.

seafmu verify my_observer.py
seafmu run gunnerus/dp --swap observer=my_observer.py
"""

import casadi as ca

from seafmu.model import Expr, Parameter, Pose, State, Velocity
from seafmu.model.maths import pose_difference, rotation
from seafmu.roles import ObserverRole


class MyObserver(ObserverRole):
    """A tracking filter with no model of the craft. It does not use τ, and lets the motion in waves through.

    dη/dt = R(ψ) ν + 2 ω e,    dν/dt = ω² Rᵀ(ψ) e,    e = measured − η
    """

    bandwidth = Parameter(0.8, "rad/s", "ω; a higher one follows faster, and passes more noise", above=0, max=5)

    # The role's outputs are declared again, to make them states.
    pose = State(Pose, "Estimated pose, η", output=True)
    velocity = State(Velocity, "Estimated velocity, ν", output=True)

    def measured(self) -> Expr:
        return ca.vertcat(self.gnss.north, self.gnss.east, self.compass.heading)

    def initialize(self) -> None:
        self.pose = self.measured()

    def derivatives(self) -> None:
        # A measurement that is not valid gives no correction. The heading's error is the short way round.
        valid = ca.vertcat(self.gnss.valid, self.gnss.valid, self.compass.valid)
        e, R = valid * pose_difference(self.measured(), self.pose.vector), rotation(self.pose.heading)
        self.der.pose = R @ self.velocity.vector + 2 * self.bandwidth * e
        self.der.velocity = self.bandwidth**2 * R.T @ e
