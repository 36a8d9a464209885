"""An actuator to make your own. `seafmu describe actuator` lists its ports.

seafmu verify my_actuator.py
seafmu run gunnerus/dp --swap bow=my_actuator.py
"""

import casadi as ca

from seafmu.model import Parameter, Point, State
from seafmu.model.maths import clip, force_at, signed_square
from seafmu.roles import ActuatorRole


class MyActuator(ActuatorRole):
    """A thruster that points one way, and whose shaft follows the order with a lag.

    T dω/dt = clip(ωc) − ω,    thrust = kT ω |ω|,    power = kQ |ω|³
    """

    # The defaults are assumed, for the bow tunnel of a ship of about 30 m.
    position = Parameter((14, 0), Point, "Where the thrust acts")
    direction = Parameter("90 deg", "rad", "Of positive thrust: 0 is ahead, and π/2 to starboard")
    thrust_coefficient = Parameter(350, "N.s2/rad2", "kT", above=0)
    torque_coefficient = Parameter(50, "N.m.s2/rad2", "kQ", min=0)
    max_speed = Parameter(12, "rad/s", "Highest shaft speed, either way", above=0)
    time_constant = Parameter(1, "s", "Lag of the shaft speed, T", min=0.1)

    # One of the role's outputs is declared again, to make it a state.
    speed = State("rad/s", "Shaft speed, ω", output=True)

    def derivatives(self) -> None:
        # The inputs are symbols, so Python's `if` cannot look at them.
        order = ca.if_else(self.failed, 0, clip(self.speed_command, -self.max_speed, self.max_speed))
        self.der.speed = (order - self.speed) / self.time_constant

    def outputs(self) -> None:
        self.angle = self.direction  # A unit that steers would follow self.angle_command.
        self.thrust = self.thrust_coefficient * signed_square(self.speed)
        self.load = force_at(self.position, self.thrust * ca.cos(self.angle), self.thrust * ca.sin(self.angle))
        self.power = self.torque_coefficient * ca.fabs(self.speed) ** 3
        self.fault = self.failed
