"""The horizontal-plane model that observers and controllers are designed on."""

import casadi as ca
import numpy as np

from seafmu.model import Component, Expr, Matrix, Parameter, Velocity, Wrench, derived
from seafmu.model.maths import is_positive_definite


class DesignModel(Component, abstract=True):
    """M dν/dt + D ν = τ in surge, sway and yaw. The defaults match those of `Vessel`."""

    mass = Parameter(np.diag([800e3, 1000e3, 60e6]), Matrix.inertia(3), "Mass with added mass, M")
    damping = Parameter(np.diag([50e3, 200e3, 12e6]), Matrix(Wrench, per=Velocity), "Linear damping, D")

    @derived
    def inverse_mass(self) -> Expr:
        return ca.inv(self.mass)

    def check(self) -> None:
        self.require(is_positive_definite(self.mass), "mass must be positive definite")
