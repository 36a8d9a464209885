"""The horizontal-plane models that observers and controllers are designed on."""

import casadi as ca
import numpy as np

from seafmu.model import Array, Component, Expr, Matrix, Parameter, Review, Velocity, Wrench, derived
from seafmu.model.maths import is_positive_definite, signed_square


class DesignModel(Component, abstract=True):
    """M dν/dt + D ν = τ in surge, sway and yaw. The defaults match those of `Vessel`."""

    mass = Parameter(np.diag([800e3, 1000e3, 60e6]), Matrix.inertia(3), "Mass with added mass, M")
    damping = Parameter(np.diag([50e3, 200e3, 12e6]), Matrix(Wrench, per=Velocity), "Linear damping, D")

    @derived
    def inverse_mass(self) -> Expr:
        return ca.inv(self.mass)

    def check(self) -> None:
        self.require(is_positive_definite(self.mass), "mass must be positive definite")


# The Otter's 3-DOF model is published as accelerations. These are its terms times its mass matrix.
_MASS = np.linalg.inv([[0.0175, 0, 0], [0, 0.0078, -0.0014], [0, -0.0014, 0.0229]])
_DAMPING = _MASS @ [[1.3574, 0, 0], [0, 0.0949, -0.0736], [0, -0.0176, 1.1746]]
_QUADRATIC_DAMPING = _MASS @ [[0, 0, 0], [0, 0, -0.6506], [0, 0, 10.3762]]
_CORIOLIS = [*(_MASS[0, 0] * np.array([2.3477, 0.1690])), *(_MASS[1:, 1:] @ [0.4028, 0.1107])]
_CORIOLIS_SCALE = np.array(_CORIOLIS) / [_MASS[1, 1], _MASS[1, 2], _MASS[0, 0], _MASS[1, 2]]


class BoatModel(DesignModel, abstract=True):
    """A boat under way that is alike to port and starboard. The defaults are those of `PlanarOtter`.

    M dνr/dt + C(νr) νr + D νr + Q νr |νr| = τ
    C(νr) νr = (−c1 M22 v r − c2 M23 r², c3 M11 u r, c4 M23 u r + (M22 − M11) u v)
    """

    mass = Parameter(_MASS, Matrix.inertia(3), "Mass with added mass, M")
    damping = Parameter(_DAMPING, Matrix(Wrench, per=Velocity), "Linear damping, D")
    quadratic_damping = Parameter(
        _QUADRATIC_DAMPING,
        Matrix(Wrench, per=["m2/s2", "m2/s2", "rad2/s2"]),
        "Q, which multiplies (ur |ur|, vr |vr|, r |r|)",
    )
    coriolis_scale = Parameter(
        _CORIOLIS_SCALE, Array("1", 4), "Coriolis terms in v r, r², u r and u r over what M gives; 1 for a planar hull"
    )
    munk_moment = Parameter(False, bool, "Include the Coriolis moment that goes with ur vr")

    def acceleration(self, nu_r: Expr, tau: Expr) -> Expr:
        """dνr/dt."""
        (u, v, r), (c1, c2, c3, c4), M = ca.vertsplit(nu_r), ca.vertsplit(self.coriolis_scale), self.mass
        munk = self.munk_moment * (M[1, 1] - M[0, 0]) * u * v
        coriolis = ca.vertcat(
            -c1 * M[1, 1] * v * r - c2 * M[1, 2] * r**2, c3 * M[0, 0] * u * r, c4 * M[1, 2] * u * r + munk
        )
        drag = self.damping @ nu_r + self.quadratic_damping @ signed_square(nu_r)
        return self.inverse_mass @ (tau - coriolis - drag)

    def review_leftovers(self, review: Review, *tuning: str) -> None:
        """Name the values that depend on the boat's size, and are still the Otter's when the mass is another's."""

        def is_otters(name: str, tolerance: float) -> bool:
            value, default = getattr(self, name), ca.DM(getattr(type(self), name).start)
            change = ca.SX(ca.norm_2(ca.vec(ca.SX(getattr(value, "vector", value)).T) - default))
            return not change.is_constant() or float(change) <= tolerance * float(ca.norm_2(default))

        names = ("damping", "quadratic_damping", *tuning)
        left = [name for name in names if not review.is_given(name) and is_otters(name, 1e-6)]
        is_another = not is_otters("mass", 0.5)  # A payload leaves it the same boat.
        review.warn(is_another and bool(left), f"mass is another boat's, but these are the Otter's: {', '.join(left)}.")
