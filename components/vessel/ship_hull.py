import casadi as ca
import numpy as np

from seafmu.model import Expr, Matrix, Parameter, Review, Velocity6, Wrench6, derived
from seafmu.model.maths import is_positive_definite, matrix, symmetric

from .fluid_memory import FluidMemory
from .manoeuvring import Manoeuvring

STEP_PER_PERIOD = 0.1  # The longest integration step, over the shortest natural period.


class ShipHull(FluidMemory, Manoeuvring):
    """A ship's hull in six degrees of freedom, from rest to service speed, in a current from any side.

        dη/dt = J(η) ν,    νr = ν − νc
        (MRB + MA) dνr/dt + CRB(νr) νr + D νr + μ + Jᵀ(η) G η = τ + w + Eᵀ F(E νr)
        F = (X + my v r, Y − mx u r, N)

    E gives (u, v, r) at half the draught, where the water's force F acts, so the ship heels in a turn. With
    U² = u² + v², V = v/U, R = r L/U and q = ½ ρ L d U², F is that of the MMG model at small angles of drift:

        X = −resistance + q (Xvv V² + Xvr V R + Xrr R² + Xvvvv V⁴)
        Y = q (Yv V + Yr R + Yvvv V³ + Yvvr V² R + Yvrr V R² + Yrrr R³),    N = q L (the same with N)

    From 25° to 45° of drift, or from R = 1 to 2, it passes over to linear lift and cross-flow drag:

        Y = ½ ρ L d (Yv |u| v + Yr L u r − CD mean((v + x r) |v + x r|))
        N = ½ ρ L d (Nv L u v + Nr L² |u| r − CD mean(x (v + x r) |v + x r|))

    Tables of current coefficients can take the place of all but the terms in r. Nv holds the Munk moment. Where F would
    give the hull power, a drag takes that away, so the hull is passive whatever its coefficients. The fluid memory μ
    needs a hull file, and MA is then the added mass at infinite frequency. The origin is midships in the waterline.

    Source: Yasukawa and Yoshimura (2015) for the MMG model, Yoshimura, Nakao and Ishibashi (2009) for the form at
    large angles, and Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control for the rest. The blend is our
    own. A ship file works out every parameter.
    """

    rigid_body_mass = Parameter(
        np.diag([6e6, 6e6, 6e6, 240e6, 2.4e9, 2.4e9]), Matrix.inertia(6), "Rigid-body mass matrix, MRB"
    )
    added_mass = Parameter(np.diag([0.8e6, 4.4e6, 7.2e6, 50e6, 1.6e9, 1.3e9]), Matrix.inertia(6), "Added mass, MA")
    damping = Parameter(
        np.diag([0, 0, 5e6, 25e6, 1.7e9, 0]), Matrix(Wrench6, per=Velocity6), "Linear damping, with that of roll, D"
    )
    restoring = Parameter(
        np.diag([11e6, 95e6, 4.6e9]),
        Matrix(["N", "N.m", "N.m"], per=["m", "rad", "rad"]),
        "Restoring in heave, roll and pitch, G",
    )
    hull_origin_x = Parameter(0, "m", "Origin of the hull file, forward of the vessel's origin", tunable=False)

    @derived
    def inverse_mass(self) -> Expr:
        return ca.inv(symmetric(self.rigid_body_mass + self.added_mass))

    @derived
    def max_step(self) -> Expr:
        fastest = ca.sqrt(ca.mmax(ca.diag(self.inverse_mass[2:5, 2:5] @ self.restoring)))
        fastest = ca.fmax(fastest, ca.mmax(ca.diag(self.inverse_mass @ self.damping)))
        if self.hull is not None:
            omega, zeta, _ = self.memory_terms()
            fastest = ca.fmax(fastest, self.fluid_memory * ca.mmax(omega * ca.fmax(2 * zeta, 1)) / 2)
        return STEP_PER_PERIOD * 2 * np.pi / ca.fmax(fastest, 1)

    def memory_terms(self) -> tuple[Expr, Expr, Expr]:
        omega, zeta, b = super().memory_terms()
        surge, sway, heave, roll, pitch, yaw = ca.horzsplit(b)
        arm = self.hull_origin_x
        return omega, zeta, ca.horzcat(surge, sway, heave, roll, pitch - arm * heave, yaw + arm * sway)

    def check(self) -> None:
        self.require(
            is_positive_definite(self.rigid_body_mass + self.added_mass),
            "rigid_body_mass + added_mass must be positive definite",
        )
        for name in ("damping", "restoring"):
            self.require(is_positive_definite(getattr(self, name), semi=True), f"{name} must be positive semidefinite")

    def coriolis(self, nu: Expr) -> Expr:
        """CRB(ν) ν, by Kirchhoff's equations."""
        linear, angular = ca.vertsplit(nu, 3)
        momentum, spin = ca.vertsplit(symmetric(self.rigid_body_mass) @ nu, 3)
        return ca.vertcat(ca.cross(angular, momentum), ca.cross(angular, spin) + ca.cross(linear, momentum))

    def derivatives(self) -> None:
        nu_r, J, z = self.relative_velocity.vector, self.transformation(), self.draught / 2
        E = ca.sparsify(matrix([[1, 0, 0, 0, z, 0], [0, 1, 0, -z, 0, 0], [0, 0, 0, 0, 0, 1]]))
        water = E.T @ self.hull_force(*ca.vertsplit(E @ nu_r))
        buoyancy = J.T @ ca.vertcat(0, 0, symmetric(self.restoring) @ self.pose.vector[2:5], 0)
        mu, self.der.memory = self.memory_load_and_rate()
        load = self.tau.vector + self.disturbance.vector + water
        load -= self.coriolis(nu_r) + self.damping @ nu_r + mu + buoyancy
        self.der.pose = J @ self.velocity.vector
        self.der.velocity = self.inverse_mass @ load + self.current_turning()

    def review_values(self, review: Review) -> None:
        FluidMemory.review_values(self, review)
        Manoeuvring.review_values(self, review)
        review.unused("hull_origin_x", self.data_files()["hull"].path is None, "there is no hull file (data.hull)")
