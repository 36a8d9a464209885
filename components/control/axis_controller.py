import casadi as ca

from seafmu.model import Array, Expr, Input, Parameter, Pose, Review, Sampled, Velocity, Wrench
from seafmu.roles import MotionControllerRole

from .axis_control import MODES, TRACKING, AxisControl


class AxisController(AxisControl, MotionControllerRole):
    """A motion controller with LQ gains and a mode for each axis, which allows for the thrusters' lag.

        τ = −Gη e − Gv (ν − νd) − Gt (τt − τ) + τi + M dνd/dt + C(νd) νd + D νd − Gw τwind + Gb τbreak
        e = Rᵀ(ψ) (η − ηd),    dτi/dt = −λ Gη e,    T dτt/dt = τ − shortfall − τt

    Source: Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position Mooring Systems for Ships",
    (22) to (26). The model of the thrusters is our own.

    This is the law of `MooringController`, whose other modes it also has. Each axis starts in tracking mode, and the
    delivered force τt comes from a model of the thrusters. The default tuning is assumed, and suits the default mass.
    The handover is the same too. While an axis is overridden, τt is the input `delivered`.
    """

    pose_tolerance = Parameter((2, 2, 0.1), Pose, "Acceptable error ahead, sideways and in heading", above=0)
    velocity_tolerance = Parameter((0.2, 0.2, 0.02), Velocity, "Acceptable velocity error", above=0)
    force_tolerance = Parameter((20e3, 20e3, 100e3), Wrench, "Acceptable effort", above=0)
    wind_gain = Parameter(1, Array("1", 3), "Gw in surge, sway and yaw", min=0)

    surge_mode = Input(int, MODES, start=TRACKING, optional=True)
    sway_mode = Input(int, MODES, start=TRACKING, optional=True)
    yaw_mode = Input(int, MODES, start=TRACKING, optional=True)
    manual = Input(Array(bool, 3), "As bypassed, for a second place where the order can be taken over", optional=True)
    manual_x = Input("N", "The operator's order in surge, for manual mode", optional=True)
    manual_y = Input("N", "The operator's order in sway", optional=True)
    manual_n = Input("N.m", "The operator's order in yaw", optional=True)
    delivered = Input(Wrench, "Force and moment that the actuators deliver, for an overridden axis", optional=True)

    modelled_force = Sampled(Wrench, "What the thrusters are taken to deliver, τt")

    def thrust(self) -> Expr:
        return self.modelled_force.vector

    def taken(self) -> Expr:
        return ca.fmax(self.bypassed, self.manual)

    def manual_order(self) -> Expr:
        return ca.vertcat(self.manual_x, self.manual_y, self.manual_n)

    def initialize(self) -> None:
        super().initialize()
        self.tau = self.order(self.mode)

    def update(self) -> None:
        gap = self.tau.vector - self.shortfall.vector - self.thrust()
        modelled = self.thrust() + (1 - ca.exp(-self.sample_time / self.thruster_lag)) * gap
        self.modelled_force = ca.if_else(self.taken(), self.delivered.vector, modelled)
        super().update()

    def review_values(self, review: Review) -> None:
        super().review_values(review)
        review.warn(ca.sum1(self.taken()) * review.is_zero("delivered"), "an override needs delivered to be connected")
