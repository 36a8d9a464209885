import casadi as ca

from seafmu.model import Expr, Input, Parameter, Pose, State, Velocity, Wrench, derived
from seafmu.model.maths import rotation

from .point_hull import PointHull


class LinearPointVessel(PointHull):
    """A hull with its mass at the origin, linearised about a straight course at the speed u0.

        m du/dt = X − Xu u,    m dv/dt = Y − Yv v + m A23 r,    Iz dr/dt = N − Nr r,    dη/dt = R(ψ) ν

    Physics gives A23 = −u0. The pose is the integral of ν alone, with no u0 added.
    """

    sway_from_yaw = Parameter(-1, "m/(s.rad)", "Sway acceleration per yaw rate, A23")

    tau = Input(Wrench, "Force and moment from the actuators, τ")

    pose = State(Pose, "Pose, η", output=True)
    velocity = State(Velocity, "Velocity, ν", output=True)

    @derived
    def max_step(self) -> Expr:
        return ca.fmin(0.05, 0.5 / ca.mmax(-ca.diag(self.state_matrix(0))))

    def derivatives(self) -> None:
        nu = self.velocity.vector
        self.der.pose = rotation(self.pose.heading) @ nu
        self.der.velocity = self.state_matrix(self.sway_from_yaw) @ nu + self.inverse_mass() @ self.tau.vector
