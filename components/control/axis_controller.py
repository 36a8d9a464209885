import casadi as ca

from seafmu.model import Array, Expr, Input, Parameter, Pose, Sampled, Velocity, Wrench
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
    """

    pose_tolerance = Parameter((2, 2, 0.1), Pose, "Acceptable error ahead, sideways and in heading", above=0)
    velocity_tolerance = Parameter((0.2, 0.2, 0.02), Velocity, "Acceptable velocity error", above=0)
    force_tolerance = Parameter((20e3, 20e3, 100e3), Wrench, "Acceptable effort", above=0)
    wind_gain = Parameter(1, Array("1", 3), "Gw in surge, sway and yaw", min=0)

    surge_mode = Input(int, MODES, start=TRACKING, optional=True)
    sway_mode = Input(int, MODES, start=TRACKING, optional=True)
    yaw_mode = Input(int, MODES, start=TRACKING, optional=True)

    modelled_force = Sampled(Wrench, "What the thrusters are taken to deliver, τt")

    def delivered(self) -> Expr:
        return self.modelled_force.vector

    def initialize(self) -> None:
        super().initialize()
        self.tau = self.order(self.mode)

    def update(self) -> None:
        gap = self.tau.vector - self.shortfall.vector - self.delivered()
        self.modelled_force = self.delivered() + (1 - ca.exp(-self.sample_time / self.thruster_lag)) * gap
        super().update()
