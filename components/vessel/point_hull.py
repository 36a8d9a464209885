"""A hull with its mass at the origin, linear damping and no added mass, for plants and controllers alike."""

import casadi as ca

from seafmu.model import Component, Expr, Parameter
from seafmu.model.maths import matrix


class PointHull(Component, abstract=True):
    """The five numbers of such a hull. The defaults are the azimuth scale ship's."""

    mass = Parameter(5, "kg", "Mass, m", above=0)
    inertia = Parameter(4, "kg.m2", "Moment of inertia in yaw, Iz", above=0)
    surge_damping = Parameter(0.2, "N.s/m", "Xu", above=0)
    sway_damping = Parameter(0.2, "N.s/m", "Yv", above=0)
    yaw_damping = Parameter(0.2, "N.m.s/rad", "Nr", above=0)

    def inverse_mass(self) -> Expr:
        return ca.diag(1 / ca.vertcat(self.mass, self.mass, self.inertia))

    def state_matrix(self, sway_from_yaw: Expr) -> Expr:
        """A of dν/dt = A ν + M⁻¹ τ on a straight course, where the Coriolis term is −u0 r."""
        damping = ca.diag(ca.vertcat(self.surge_damping, self.sway_damping, self.yaw_damping))
        return matrix([[0, 0, 0], [0, 0, sway_from_yaw], [0, 0, 0]]) - self.inverse_mass() @ damping
