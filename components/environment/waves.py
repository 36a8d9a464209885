from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from seafmu.model import Component, DataFile, Expr, Hull, Parameter, Review, SampleTime, Seed

from .wave_response import Transfer, row_of, transfer_at
from .wave_sea import IrregularSea, Wave


class TablePlace(NamedTuple):
    """What finds a wave in the hull file: β, and the place of ω among the file's frequencies."""

    beta: Expr
    row: Expr


class Waves(IrregularSea):
    """An irregular sea in deep water, and what it does to a hull at its actual position and heading.

    Source: Haugland (NTNU master's thesis, 2017), equations 2.14 and 2.15 for the spectrum, 2.16 for the elevation, and
    2.7, 2.12 and 2.13 for the first order. Newman's approximation takes the place of its drift, 2.8. The choice of
    frequencies and directions is our own.

        S(ω) ∝ ω⁻⁵ exp(−1.25 (ωp/ω)⁴) γ^exp(−(ω − ωp)² / (2 σ² ωp²)),    σ = 0.07 below ωp and 0.09 above
        zi = ai exp(i (ωi t − ki (north cos βi + east sin βi) + εi)),    Σ ai²/2 = Hs²/16
        elevation = Re Σ zi,    first-order motion or load = Re Σ H(ωi, βi − ψ) zi
        drift = Re (Σ sgn(Ti) √|Ti| zi) (Σ √|Ti| zi)*,    Ti = T(ωi, βi − ψ)

    The spectrum is JONSWAP, and Pierson-Moskowitz for γ = 1. H and T come from the hull file, and the drift is Newman's
    approximation. Each frequency is drawn at random within its own band, so the sea does not repeat. The first order
    is either motion, added to `total_pose`, or a load for the vessel to respond to. It is never both.
    """

    hull = DataFile(Hull.read, "Hull tables", Path(str(files("seafmu.systems") / "gunnerus" / "gunnerus.hull")))

    first_order_loads = Parameter(False, bool, "Give the first order as a load, not as motion", tunable=False)
    hull_origin_x = Parameter(0, "m", "Origin of the hull file, forward of the vessel's origin")
    sample_time = SampleTime(1.0, "Time between look-ups of H and T for the present heading")
    seed = Seed()

    def prepare(self, wave: Wave, beta: Expr) -> TablePlace:
        return TablePlace(beta, row_of(self.hull, wave.omega))

    def transfer(self, prepared: TablePlace, shared: Expr) -> Transfer:
        return transfer_at(self.hull, prepared.row, prepared.beta - shared, self.first_order_loads)

    def outputs(self) -> None:
        self.give_outputs(self.hull_origin_x, self.first_order_loads)

    def review_values(self, review: Review) -> None:
        super().review_values(review)
        vessel, passed = review.driver("pose"), {review.name}
        while vessel and isinstance(vessel.component, IrregularSea) and vessel.name not in passed:  # Swell.
            passed.add(vessel.name)
            vessel = vessel.driver("pose")
        if vessel and vessel.name not in passed:
            self.review_vessel(review, vessel.name, vessel.component)

    def review_vessel(self, review: Review, name: str, vessel: Component) -> None:
        ours, theirs = self.data_files()["hull"], vessel.data_files().get("hull")
        same_file = theirs is not None and ours.is_same(theirs)
        if ours.path and theirs and theirs.path and not same_file:
            review.warn(True, f"its hull file is {ours.path}, but that of {name} is another, {theirs.path}.")

        # The loads give the hull file's motion only with the mass, damping and restoring that belong to them.
        consistent = same_file * getattr(vessel, "hull_coefficients", 1) * getattr(vessel, "fluid_memory", 1)
        review.warn(
            self.first_order_loads * (1 - consistent * (self.hull_origin_x == 0)),
            f"first_order_loads is true, but the coefficients of {name} are not those of the hull file, so its motion "
            "in waves can be wrong by several times. Use a Vessel with the same hull file and origin, and with "
            "hull_coefficients and fluid_memory true, or else set first_order_loads to false.",
        )
