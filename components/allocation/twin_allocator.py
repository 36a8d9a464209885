from collections.abc import Mapping
from typing import ClassVar

import casadi as ca

from seafmu.model import Array, Input, Output, Parameter, Point, Wrench
from seafmu.model.variables import FormerName

from .two_propellers import TwoPropellers


class TwinAllocator(TwoPropellers):
    """Pseudo-inverse allocation for two propellers that steer ±90°, and reverse to push aft.

        (Fx1, Fy1, Fx2, Fy2) = T⁺ τ,    ξ = atan(Fy / Fx),    t = sign(Fx) |F|
        n solves t = Tnn n |n| + Tnv V |n|

    When the propellers cannot give the order, the yaw moment comes first, and the force is scaled down to what is left.
    A unit with less than `rest_share` of its bollard pull to give rests amidships.
    With one lost, the other gives the moment, and the force nearest to the order. It rests along the line
    through the origin, where it gives no moment.
    Its `tau` is an output, so it has no role. `TwoPropellerAllocator` has the same equations and an allocator's ports.

    Source: (23) to (26) of "Linear Control of the Otter". The limits, the resting and the answer to a loss are our
    own.
    """

    port_position = Parameter([-0.8, -0.395], Point, "Where the port propeller is; x is assumed")
    starboard_position = Parameter([-0.8, 0.395], Point, "Where the starboard propeller is; x is assumed")

    tau_command = Input(Wrench, "Ordered force and moment, τ")
    failed = Input(Array(bool, 2), "The port or the starboard propeller is lost", optional=True)

    speed = Output(Array("rad/s", 2), "Ordered shaft speed, to port and to starboard")
    angle = Output(Array("rad", 2), "Ordered angle, to port and to starboard")
    tau = Output(Wrench, "The force and moment that these orders give")
    shortfall = Output(Wrench, "The part of the order that they do not give")

    port_speed = FormerName("speed_1")
    port_angle = FormerName("angle_1")
    starboard_speed = FormerName("speed_2")
    starboard_angle = FormerName("angle_2")
    _in_role: ClassVar[Mapping[str, str]] = {
        "tau_command": "tau",
        "port_position": "position_1",
        "starboard_position": "position_2",
    }

    def places(self) -> tuple[Point, Point]:
        return self.port_position, self.starboard_position

    def check(self) -> None:
        self.require(self.are_apart(), "port_position and starboard_position must differ")

    def outputs(self) -> None:
        forces = self.rested(self.forces(self.within_limits(self.tau_command.vector)))
        n1, xi1, n2, xi2 = ca.vertsplit(self.orders(forces))
        tau = self.configuration() @ forces
        self.speed, self.angle = ca.vertcat(n1, n2), ca.vertcat(xi1, xi2)
        self.tau, self.shortfall = tau, self.tau_command.vector - tau
