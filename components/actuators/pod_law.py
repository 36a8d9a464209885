"""The force of small azimuth thrusters whose thrust is linear in shaft speed, for plants and controllers alike."""

import casadi as ca

from seafmu.model import Array, Component, Expr, Parameter, Point
from seafmu.model.maths import force_at, with_jacobian


def pod_load(position: Point, speed: Expr, angle: Expr, surge_coefficient: Expr, sway_coefficient: Expr) -> Expr:
    """The column (X, Y, N) of one thruster. The coefficients are force per shaft speed along each body axis."""
    x, y = surge_coefficient * speed * ca.cos(angle), sway_coefficient * speed * ca.sin(angle)
    return force_at(position, x, y).vector


def force_per_speed(thrust_coefficient: Expr, inflow_loss: Expr, velocity: Expr, force: Expr) -> Expr:
    """μ − κ V along each body axis, where V is the speed through the water in the direction of the force."""
    return thrust_coefficient - inflow_loss * velocity * ca.if_else(force < 0, -1, 1)


class PodPair(Component, abstract=True):
    """Two equal thrusters. Their orders form the column (n1, n2, α1, α2)."""

    position = Parameter(((-0.4, 0.1), (-0.4, -0.1)), Array(Point, 2), "Where the thrust acts")
    thrust_coefficient = Parameter(0.3, "N.s/rad", "Thrust per shaft speed, μ", above=0)

    def thrust_jacobian(self, speed: Expr, angle: Expr) -> Expr:
        """∂τ/∂(n1, n2, α1, α2) with both thrusters at this speed and angle, and no inflow."""
        mu = self.thrust_coefficient

        def load(orders: Expr) -> Expr:
            return sum(pod_load(point, orders[i], orders[2 + i], mu, mu) for i, point in enumerate(self.position))

        return with_jacobian(load, ca.vertcat(speed, speed, angle, angle))[1]
