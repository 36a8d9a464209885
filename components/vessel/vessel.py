import casadi as ca
import numpy as np

from seafmu.model import (
    Block,
    DataFile,
    Expr,
    Hull,
    Matrix,
    Parameter,
    Review,
    State,
    Velocity6,
    Wrench6,
    derived,
)
from seafmu.model.maths import GRAVITY, is_positive_definite, symmetric
from seafmu.tables.hull_file import MAX_MEMORY_TERMS

from .kinematics import SpatialKinematics


class Vessel(SpatialKinematics):
    """Low-frequency motion of a surface vessel in six degrees of freedom, at low speed in a current.

        dη/dt = J(η) ν
        M dνr/dt + D νr + μ + Jᵀ(η) G η = τ + w,    νr = ν − νc,    M = MRB + MA
        μ(s) = Σ b bᵀ s / (s² + 2 ζ ω s + ω²) νr(s)

    G follows from the waterplane and the metacentric heights. The fluid memory μ needs a hull file, and MA is then the
    added mass at infinite frequency. The model is passive: it uses the symmetric part of M, and refuses a D that could
    add energy. The defaults are round figures for a ship of 30 m.

    Source: (2.3) to (2.6) of Haugland's thesis (NTNU, 2017). The passive form of μ is our own.
    """

    hull = DataFile(Hull.read, "Hull tables, for the fluid memory")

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
    fluid_memory = Parameter(True, bool, "Include μ, if there is a hull file", tunable=False)
    hull_coefficients = Parameter(
        False, bool, "Take M, D and G from the hull file, not from the parameters above", tunable=False
    )
    max_step = Parameter(0.1, "s", "Longest integration step; keep it under a tenth of the shortest period", above=0)

    memory = State(Block(2 * MAX_MEMORY_TERMS), "Displacement and velocity of each term of μ")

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

    def memory_terms(self) -> tuple[Expr, Expr, Expr]:
        """ω, ζ and bᵀ, with a row for each term. Those that the hull does not use have b = 0."""
        terms = np.tile([1.0, 1, 0, 0, 0, 0, 0, 0], (MAX_MEMORY_TERMS, 1))
        if self.hull is not None:
            terms[: len(self.hull.memory)] = self.hull.memory
        return ca.DM(terms[:, 0]), ca.DM(terms[:, 1]), ca.sparsify(ca.DM(terms[:, 2:]))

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

    def initialize(self) -> None:
        super().initialize()
        omega, _, b = self.memory_terms()  # The water has had that velocity past it for a long time.
        self.memory = ca.vertcat(
            self.fluid_memory * (b @ self.relative_velocity.vector) / omega**2, ca.DM(MAX_MEMORY_TERMS, 1)
        )

    def derivatives(self) -> None:
        eta, nu, nu_r = self.pose.vector, self.velocity.vector, self.relative_velocity.vector
        J = self.transformation()
        inverse_mass, D, G = self.matrices
        omega, zeta, b = self.memory_terms()
        q, q_rate = ca.vertsplit(self.memory, MAX_MEMORY_TERMS)
        self.der.memory = ca.vertcat(q_rate, self.fluid_memory * (b @ nu_r) - 2 * zeta * omega * q_rate - omega**2 * q)
        load = self.tau.vector + self.disturbance.vector - D @ nu_r - b.T @ q_rate - J.T @ (G @ eta)
        self.der.pose = J @ nu
        self.der.velocity = inverse_mass @ load + self.current_turning()

    def review_values(self, review: Review) -> None:
        review.unused(
            "rigid_body_mass added_mass damping waterplane_area flotation_x metacentric_height_transverse "
            "metacentric_height_longitudinal water_density",
            self.hull_coefficients,
            "hull_coefficients is true, which takes the mass, damping and restoring from the hull file",
        )
        review.unused("fluid_memory", self.data_files()["hull"].path is None, "there is no hull file (data.hull)")
        review.unused("flotation_x water_density", self.waterplane_area == 0, "waterplane_area is 0")
