import math
from importlib.resources import files
from pathlib import Path

import casadi as ca
import numpy as np

from seafmu.model import (
    Block,
    Component,
    DataFile,
    Expr,
    Hull,
    Input,
    Output,
    Parameter,
    Pose6,
    Review,
    Sampled,
    SampleTime,
    Seed,
    Wrench,
    Wrench6,
    derived,
)
from seafmu.model.loops import for_columns, sum_over, table
from seafmu.model.maths import GRAVITY, clip, cos_sin, rotation

MAX_COMPONENTS = 200
LOWEST, HIGHEST = 0.6, 5.0  # Times the peak frequency. The last component also stands for all above it.


class Waves(Component):
    """An irregular sea in deep water, and what it does to a hull at its actual position and heading.

        S(ω) ∝ ω⁻⁵ exp(−1.25 (ωp/ω)⁴) γ^exp(−(ω − ωp)² / (2 σ² ωp²)),    σ = 0.07 below ωp and 0.09 above
        zi = ai exp(i (ωi t − ki (north cos βi + east sin βi) + εi)),    Σ ai²/2 = Hs²/16
        elevation = Re Σ zi,    first-order motion or load = Re Σ H(ωi, βi − ψ) zi
        drift = Re (Σ sgn(Ti) √|Ti| zi) (Σ √|Ti| zi)*,    Ti = T(ωi, βi − ψ)

    The spectrum is JONSWAP, and Pierson-Moskowitz for γ = 1. H and T come from the hull file, and the drift is Newman's
    approximation. Each frequency is drawn at random within its own band, so the sea does not repeat. The first order
    is either motion, added to `total_pose`, or a load for the vessel to respond to. It is never both.
    """

    hull = DataFile(Hull.read, "Hull tables", Path(str(files("seafmu.systems") / "gunnerus" / "gunnerus.hull")))

    significant_height = Parameter(2, "m", "Hs, or the height of a regular wave", min=0)
    peak_frequency = Parameter(0.6, "rad/s", "ωp, which is 2π over the peak period", above=0)
    peak_enhancement = Parameter(3.3, "1", "γ", min=1, max=20)
    toward = Parameter(0, "rad", "Mean direction that the waves move toward, clockwise from north")
    short_crested = Parameter(False, bool, "Spread the directions as cosⁿ, within ±90°")
    spreading = Parameter(2, "1", "The exponent n", min=0)
    regular = Parameter(False, bool, "One wave at the peak frequency, with its crest at the origin at time 0")
    count = Parameter(50, int, "Number of wave components", min=1, max=MAX_COMPONENTS)
    first_order_loads = Parameter(False, bool, "Give the first order as a load, not as motion", tunable=False)
    hull_origin_x = Parameter(0, "m", "Origin of the hull file, forward of the vessel's origin")
    sample_time = SampleTime(1.0, "Time between look-ups of H and T for the present heading")
    seed = Seed()

    pose = Input(Pose6, "Pose of the vessel")

    response = Sampled(Block(MAX_COMPONENTS, 15), "Re H, Im H and sgn(T) √|T| of each component")
    elevation = Output("m", "Height of the surface at the hull file's origin")
    total_pose = Output(Pose6, "The pose plus any first-order motion")
    drift = Output(Wrench, "Mean and slowly varying drift")
    load = Output(Wrench6, "The drift plus any first-order load")

    @derived
    def active_count(self) -> Expr:
        return ca.if_else(self.regular, 1, self.count)

    def component(self, column: Expr) -> Expr:
        """Energy, ω, k cos β, k sin β, ε, β, and ω's place among the table's rows, from a number and random draws."""
        number, place, phase, u, v = ca.vertsplit(column)
        ratio = LOWEST * (HIGHEST / LOWEST) ** ((number + 0.1 + 0.8 * place) / self.count)
        ratio = ca.if_else(ca.logic_or(self.active_count == 1, number >= self.count), 1, ratio)
        peak = self.peak_enhancement ** ca.exp(-((ratio - 1) ** 2) / (2 * ca.if_else(ratio < 1, 0.07, 0.09) ** 2))
        energy = (number < self.active_count) * ratio**-4 * ca.exp(-1.25 * ratio**-4) * peak  # The band grows with ω.
        energy *= 1 + (number == self.count - 1) * self.count / (
            4 * math.log(HIGHEST / LOWEST)
        )  # The tail, which drifts.

        # If t has Student's distribution with n + 1 degrees of freedom, atan(t / √(n + 1)) has the density cosⁿ.
        offset = ca.atan(ca.sqrt(u ** (-2 / (self.spreading + 1)) - 1) * ca.cos(2 * math.pi * v))
        omega, beta = ratio * self.peak_frequency, self.toward + self.short_crested * (1 - self.regular) * offset
        grid, k = self.hull.frequencies, omega**2 / GRAVITY
        row = ca.sum1(clip((omega - grid[:-1]) / np.diff(grid), 0, 1)) + clip(omega / grid[-1] * 5 - 5, 0, 1 - 1e-9)
        epsilon = 2 * math.pi * phase * (1 - self.regular)
        return ca.vertcat(energy, omega, k * ca.cos(beta), k * ca.sin(beta), epsilon, beta, row)

    @derived
    def components(self) -> tuple[Expr, Expr]:
        """A column for each: a, ω, k cos β, k sin β and ε; and β and the row."""
        numbers = np.arange(MAX_COMPONENTS)
        draws = ca.reshape(self.random.uniform(2 * MAX_COMPONENTS), 2, -1)
        even = ca.DM(np.outer([0.7548776662, 0.5698402910], numbers)) + ca.repmat(
            self.random.uniform(2), 1, len(numbers)
        )
        directions = ca.fmax(even - ca.floor(even), 1e-9)  # A sequence that covers the unit square evenly.
        columns = for_columns(self.component, ca.vertcat(ca.DM(numbers).T, draws, directions))
        variance = self.significant_height**2 / ca.if_else(self.regular, 8, 16)
        columns[0, :] = ca.sqrt(2 * variance * columns[0, :] / ca.sum2(columns[0, :]))
        return columns[:5, :], columns[5:, :]

    def cells(self) -> Expr:
        """Re H, Im H and T at each table frequency and direction, first for motion and then for load.

        Beyond the last frequency, H fades to zero and T holds. The first direction is repeated at the end.
        """
        rows = [np.concatenate([H.real, H.imag, self.hull.drift], axis=2) for H in (self.hull.motion, self.hull.force)]
        rows = [np.concatenate([part, part[-1:] * np.repeat([0, 1], [12, 3])]) for part in rows]
        return np.concatenate([np.hstack([part, part[:, :1]]) for part in rows]).reshape(-1, 15)

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        look_up, frequencies, directions = (
            table(self.cells()),
            len(self.hull.frequencies) + 1,
            len(self.hull.directions),
        )

        def interpolate(column: Expr) -> Expr:
            beta, row = ca.vertsplit(column)
            turns = (beta - self.pose.heading) / (2 * math.pi)
            across = ca.fmin((turns - ca.floor(turns)) * directions, directions - 1e-9)
            i, j = ca.floor(row), ca.floor(across)
            first = (i + self.first_order_loads * frequencies) * (directions + 1) + j
            low, high = (
                look_up(cell) * (1 - (across - j)) + look_up(cell + 1) * (across - j)
                for cell in (first, first + directions + 1)
            )
            H, T = ca.vertsplit(low + (high - low) * (row - i), 12)
            return ca.vertcat(H, ca.copysign(ca.sqrt(ca.fabs(T)), T))

        self.response = for_columns(interpolate, self.components[1], self.active_count).T

    def outputs(self) -> None:
        R, arm = rotation(self.pose.heading), self.hull_origin_x
        north, east = self.pose.north + arm * R[0, 0], self.pose.east + arm * R[1, 0]

        def term(column: Expr) -> Expr:
            a, omega, k_north, k_east, epsilon = ca.vertsplit(column[:5])
            real, imaginary, signed = ca.vertsplit(column[5:], 6)
            c, s = (a * part for part in cos_sin(omega * self.time - k_north * north - k_east * east + epsilon))
            return ca.vertcat(
                c, real * c - imaginary * s, signed * c, signed * s, ca.fabs(signed) * c, ca.fabs(signed) * s
            )

        count = self.active_count * (self.significant_height > 0)
        sums = sum_over(term, (self.components[0], self.response.T), count, block=10)
        self.elevation, first_order, products = sums[0], sums[1:7], sums[7:13] * sums[13:19]
        X, Y, N = ca.vertsplit(products[:3] + products[3:])
        self.drift = X, Y, N + arm * Y
        load = ca.vertcat(X, Y, 0, 0, 0, N) + self.first_order_loads * first_order
        self.load = load + arm * ca.vertcat(0, 0, 0, 0, -load[2], load[1])
        motion = (1 - self.first_order_loads) * first_order
        shift = motion[:3] + arm * ca.vertcat(0, -motion[5], motion[4])
        self.total_pose = self.pose.vector + ca.vertcat(R @ shift, motion[3:])

    def review_values(self, review: Review) -> None:
        review.unused("peak_enhancement count short_crested spreading seed", self.regular, "regular is true")
        review.unused("spreading", self.short_crested == 0, "short_crested is false")
        review.unused("peak_enhancement", self.count == 1, "count is 1")
        if not review.is_given("significant_height"):
            review.unused(
                "peak_frequency peak_enhancement toward short_crested spreading regular count seed",
                self.significant_height == 0,
                "significant_height is 0",
            )
        vessel, passed = review.driver("pose"), {review.name}
        while vessel and isinstance(vessel.component, Waves) and vessel.name not in passed:  # A swell on a wind sea.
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
