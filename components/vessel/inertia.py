"""What the hulls with a constant mass matrix share."""

import casadi as ca

from seafmu.model import Component, Expr, derived
from seafmu.model.maths import is_positive_definite, symmetric


class Inertia(Component, abstract=True):
    """A hull declares these in its own degrees of freedom."""

    rigid_body_mass: Expr
    added_mass: Expr
    damping: Expr

    @derived
    def mass(self) -> Expr:
        return symmetric(self.rigid_body_mass + self.added_mass)

    @derived
    def inverse_mass(self) -> Expr:
        return ca.inv(self.mass)

    def check(self) -> None:
        self.require(is_positive_definite(self.mass), "rigid_body_mass + added_mass must be positive definite")
        self.require(is_positive_definite(self.damping, semi=True), "damping must be positive semidefinite")
