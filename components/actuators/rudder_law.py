"""A rudder's lift and drag per thrust, which the rudder, its estimator and the allocator share."""

import math

import casadi as ca

from seafmu.model import Component, Expr, Parameter


class RudderLaw(Component, abstract=True):
    """The defaults are those of a NACA 0020 rudder of 2.58 m² behind a propeller of 2 m (Haugland 2017)."""

    lift_linear = Parameter(1.1999, "1/rad", "Lift per thrust and angle, a1", above=0)
    lift_quadratic = Parameter(-1.0010, "1/rad2", "Lift per thrust and angle squared, a2")
    drag_linear = Parameter(0.0465, "1/rad", "Drag per thrust and angle, b1", min=0)
    drag_quadratic = Parameter(0.4505, "1/rad2", "Drag per thrust and angle squared, b2", min=0)
    max_angle = Parameter("34 deg", "rad", "Hard-over angle", min=0, max=math.pi / 2)

    def lift_and_drag(self, angle: Expr) -> tuple[Expr, Expr]:
        """a1 α + a2 α |α| and b1 |α| + b2 α². Far past the stall, the lift stays at zero."""
        size = ca.fabs(angle)
        lift = angle * ca.fmax(self.lift_linear + self.lift_quadratic * size, 0)
        return lift, size * (self.drag_linear + self.drag_quadratic * size)
