import math

import casadi as ca

from seafmu.model import Expr, Parameter
from seafmu.model.maths import signed_square

from .powered_propeller import PoweredShaft


class ShipTunnel(PoweredShaft):
    """A tunnel thruster that pushes to starboard or to port, and loses its effect as the ship gathers way.

        T = T0 ω |ω| / ω0²,    Q = P ω |ω| / ω0³,    Y = T / (1 + (u / u½)²)
        I dω/dt = Qm − Q,    |Qm ω| ≤ P

    The engine's torque Qm takes the shaft to its ordered speed at a limited rate. T0 is the thrust at full power P and
    full speed ω0. The jet bends along the hull at speed, and sucks the other way.

    Source: our own. The loss has the size that Chislett and Björheden (1966) measured, but not their recovery at high
    speed.
    """

    diameter = Parameter(2, "m", "Of the tunnel, D", above=0)
    max_power = Parameter(837e3, "W", "Highest power at the propeller, P", above=0)
    max_speed = Parameter(30, "rad/s", "Shaft speed at full power, ω0", above=0)
    max_thrust = Parameter(127e3, "N", "Thrust at full power, T0", above=0)
    fading_ratio = Parameter(0.3, "1", "u½ over the speed of the jet at full thrust; assumed", above=0)

    def bollard_torque(self) -> Expr:
        return self.max_power / self.max_speed**3

    def outputs(self) -> None:
        thrust = self.max_thrust * signed_square(self.speed / self.max_speed)
        self.ventilate(thrust, self.bollard_torque() * signed_square(self.speed))
        self.angle = math.pi / 2
        jet = ca.sqrt(self.max_thrust / (self.water_density * math.pi / 4 * self.diameter**2))
        u, _ = self.local_velocity()
        self.show(0, self.interaction * self.thrust / (1 + (u / (self.fading_ratio * jet)) ** 2))
