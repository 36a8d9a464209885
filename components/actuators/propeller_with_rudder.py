import casadi as ca

from seafmu.model import Expr, Output, Parameter, State, derived
from seafmu.model.maths import force_at

from .fixed_pitch import FixedPitch
from .rudder_blade import RudderBlade


class PropellerWithRudder(FixedPitch, RudderBlade):
    """A `Propeller` that points ahead and the `Rudder` in its slipstream, as one unit.

        X = T − drag,    Y = lift

    Both act at one place. When the drive fails, the rudder still turns.

    Source: (2.30), (2.32), (2.38) and (2.39) of Haugland's thesis (NTNU, 2017), as in those two components.
    """

    steering_time_constant = Parameter(0.5, "s", "Lag of the rudder's servo (assumed)", above=0)

    angle = State("rad", "Rudder angle, δ; positive gives force to starboard", output=True)
    lift = Output("N", "The rudder's force to starboard")
    drag = Output("N", "The rudder's force astern")

    @derived
    def max_step(self) -> Expr:
        return ca.fmin(self.time_constant, self.steering_time_constant) / 10

    def initialize(self) -> None:
        super().initialize()
        self.angle = self.initial_angle

    def derivatives(self) -> None:
        super().derivatives()
        self.der.angle = self.turning_rate(self.angle_command, self.angle, self.steering_time_constant)

    def outputs(self) -> None:
        super().outputs()
        self.lift, self.drag = self.blade_forces(self.angle, self.thrust, self.relative_velocity)
        self.load = force_at(self.position, self.thrust - self.drag, self.lift)
