import casadi as ca

from seafmu.model import Component, Input, Output, Parameter, Review
from seafmu.model.maths import clip


class ScrewAllocator(Component):
    """The speeds of two Archimedes screws that give a surge force and a yaw moment.

        n1, n2 = X / (2 kx) ± N / (2 ly kx)

    At the speed limit the moment comes first, and the force gets what is left. In manual, the operator's speeds pass.
    """

    surge_thrust = Parameter("12.6325 N.s/rev", "N.s/rad", "Force ahead per speed of one screw, kx", above=0)
    track = Parameter(0.44, "m", "Distance between the screws, 2 ly", above=0)
    max_speed = Parameter("2.3 rev/s", "rad/s", "Highest speed either way", above=0)

    force = Input("N", "Ordered surge force, X")
    moment = Input("N.m", "Ordered yaw moment, N")
    manual = Input(bool, "Use the manual speeds", optional=True)
    manual_port = Input("rad/s", "Manual speed of the port screw", optional=True)
    manual_starboard = Input("rad/s", "Manual speed of the starboard screw", optional=True)

    port_command = Output("rad/s", "Speed for the port screw, n1")
    starboard_command = Output("rad/s", "Speed for the starboard screw, n2")

    def outputs(self) -> None:
        limit = self.max_speed
        turning = clip(self.moment / (self.track * self.surge_thrust), -limit, limit)
        left = limit - ca.fabs(turning)
        ahead = clip(self.force / (2 * self.surge_thrust), -left, left)
        self.port_command = ca.if_else(self.manual, clip(self.manual_port, -limit, limit), ahead + turning)
        self.starboard_command = ca.if_else(self.manual, clip(self.manual_starboard, -limit, limit), ahead - turning)

    def review_values(self, review: Review) -> None:
        review.unused("surge_thrust track", self.manual, "manual is true")
        review.unused("manual_port manual_starboard", self.manual == 0, "manual is false")
