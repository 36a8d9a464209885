"""The radiation load that a hull file adds to a 6-DOF hull."""

import casadi as ca
import numpy as np

from seafmu.model import Block, DataFile, Expr, Hull, Parameter, Review, State
from seafmu.tables.hull_file import MAX_MEMORY_TERMS

from .kinematics import SpatialKinematics


class FluidMemory(SpatialKinematics, abstract=True):
    """μ(s) = Σ b bᵀ s / (s² + 2 ζ ω s + ω²) νr(s), with the terms of the hull file."""

    hull = DataFile(Hull.read, "Hull tables, for the fluid memory")
    fluid_memory = Parameter(True, bool, "Include μ, if there is a hull file", tunable=False)

    memory = State(Block(2 * MAX_MEMORY_TERMS), "Displacement and velocity of each term of μ")

    def memory_terms(self) -> tuple[Expr, Expr, Expr]:
        """ω, ζ and bᵀ, with a row for each term. Those that the hull does not use have b = 0."""
        terms = np.tile([1.0, 1, 0, 0, 0, 0, 0, 0], (MAX_MEMORY_TERMS, 1))
        if self.hull is not None:
            terms[: len(self.hull.memory)] = self.hull.memory
        return ca.DM(terms[:, 0]), ca.DM(terms[:, 1]), ca.sparsify(ca.DM(terms[:, 2:]))

    def initialize(self) -> None:
        super().initialize()
        omega, _, b = self.memory_terms()  # The water has had that velocity past it for a long time.
        self.memory = ca.vertcat(
            self.fluid_memory * (b @ self.relative_velocity.vector) / omega**2, ca.DM(MAX_MEMORY_TERMS, 1)
        )

    def memory_load_and_rate(self) -> tuple[Expr, Expr]:
        """μ, and the rate of `memory`."""
        omega, zeta, b = self.memory_terms()
        q, q_rate = ca.vertsplit(self.memory, MAX_MEMORY_TERMS)
        forcing = self.fluid_memory * (b @ self.relative_velocity.vector)
        return b.T @ q_rate, ca.vertcat(q_rate, forcing - 2 * zeta * omega * q_rate - omega**2 * q)

    def review_values(self, review: Review) -> None:
        review.unused("fluid_memory", self.data_files()["hull"].path is None, "there is no hull file (data.hull)")
