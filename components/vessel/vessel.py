import casadi as ca
import numpy as np

from seafmu.model import (
    Expr,
    Matrix,
    Parameter,
    Review,
    Velocity6,
    Wrench6,
    derived,
)
from seafmu.model.maths import GRAVITY, is_positive_definite, symmetric

from .fluid_memory import FluidMemory


class Vessel(FluidMemory):
    """Low-frequency motion of a surface vessel in six degrees of freedom, at low speed in a current.

        dη/dt = J(η) ν
        M dνr/dt + D νr + μ + Jᵀ(η) G η = τ + w,    νr = ν − νc,    M = MRB + MA
        μ(s) = Σ b bᵀ s / (s² + 2 ζ ω s + ω²) νr(s)

    G follows from the waterplane and the metacentric heights. The fluid memory μ needs a hull file, and MA is then the
    added mass at infinite frequency. The model is passive: it uses the symmetric part of M, and refuses a D that could
    add energy. The defaults are round figures for a ship of 30 m.

    Source: (2.3) to (2.6) of Haugland's thesis (NTNU, 2017). The passive form of μ is our own.
    """

    rigid_body_mass = Parameter(
        np.diag([700e3, 700e3, 700e3, 8e6, 40e6, 40e6]), Matrix.inertia(6), "Rigid-body mass matrix, MRB"
    )
    added_mass = Parameter(np.diag([100e3, 300e3, 1e6, 2e6, 50e6, 20e6]), Matrix.inertia(6), "Added mass, MA")
    damping = Parameter(
        np.diag([50e3, 200e3, 200e3, 700e3, 10e6, 12e6]), Matrix(Wrench6, per=Velocity6), "Linear damping, D"
    )
    waterplane_area = Parameter(220, "m2", "Waterplane area", min=0)
    flotation_x = Parameter(0, "m", "Centre of flotation, forward of the origin")
    metacentric_height_transverse = Parameter(0.7, "m", "GMT", min=0)
    metacentric_height_longitudinal = Parameter(17, "m", "GML", min=0)
    water_density = Parameter(1025, "kg/m3", "Density of the water", above=0)
    hull_coefficients = Parameter(
        False, bool, "Take M, D and G from the hull file, not from the parameters above", tunable=False
    )
    max_step = Parameter(0.1, "s", "Longest integration step; keep it under a tenth of the shortest period", above=0)

    def has_coefficients(self) -> bool:
        return self.hull is not None and self.hull.mass is not None

    @derived
    def matrices(self) -> tuple[Expr, Expr, Expr]:
        """M⁻¹, D and G."""
        M, D, G = self.rigid_body_mass + self.added_mass, self.damping, self.restoring()
        if self.has_coefficients():
            from_file = self.hull.mass + self.hull.added_mass_infinite, self.hull.extra_damping, self.hull.restoring
            M, D, G = (ca.if_else(self.hull_coefficients, *pair) for pair in zip(from_file, (M, D, G), strict=True))
        return ca.inv(symmetric(M)), D, G

    def restoring(self) -> Expr:
        weight = self.rigid_body_mass[0, 0] * GRAVITY
        heave = self.water_density * GRAVITY * self.waterplane_area
        sinkage = ca.vertcat(0, 0, 1, 0, -self.flotation_x, 0)  # How far each motion lowers the centre of flotation.
        heights = ca.vertcat(0, 0, 0, self.metacentric_height_transverse, self.metacentric_height_longitudinal, 0)
        return heave * sinkage @ sinkage.T + weight * ca.diag(heights)

    def check(self) -> None:
        self.require(
            self.has_coefficients() or 1 - self.hull_coefficients, "hull_coefficients needs a hull file with a mass"
        )
        self.require(
            is_positive_definite(self.rigid_body_mass + self.added_mass),
            "rigid_body_mass + added_mass must be positive definite",
        )
        self.require(
            is_positive_definite(self.damping, semi=True), "damping must be positive semidefinite, or it adds energy"
        )

    def derivatives(self) -> None:
        eta, nu, nu_r = self.pose.vector, self.velocity.vector, self.relative_velocity.vector
        J = self.transformation()
        inverse_mass, D, G = self.matrices
        mu, self.der.memory = self.memory_load_and_rate()
        load = self.tau.vector + self.disturbance.vector - D @ nu_r - mu - J.T @ (G @ eta)
        self.der.pose = J @ nu
        self.der.velocity = inverse_mass @ load + self.current_turning()

    def review_values(self, review: Review) -> None:
        review.unused(
            "rigid_body_mass added_mass damping waterplane_area flotation_x metacentric_height_transverse "
            "metacentric_height_longitudinal water_density",
            self.hull_coefficients,
            "hull_coefficients is true, which takes the mass, damping and restoring from the hull file",
        )
        super().review_values(review)
        review.unused("flotation_x water_density", self.waterplane_area == 0, "waterplane_area is 0")
