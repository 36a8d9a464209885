import math
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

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
from seafmu.model.loops import for_columns, sum_over
from seafmu.model.maths import GRAVITY, cos_sin, rotation

from .wave_response import Complex, row_of, transfer_at

MAX_COMPONENTS = 200
AXES, DRIFT_AXES = 6, 3  # Of H and of T.
LOWEST, HIGHEST = 0.6, 5.0  # Times the peak frequency. The last component also stands for all above it.
BAND_MARGIN = 0.1  # A frequency keeps this share of its band from either edge, so that no two nearly coincide.
SIGMA_BELOW, SIGMA_ABOVE = 0.07, 0.09  # JONSWAP's widths of the peak (Haugland 2017, equation 2.15).

# 1/ρ and 1/ρ², where ρ³ = ρ + 1. Their multiples, less whole numbers, cover the unit square evenly. This is the R2
# sequence of M. Roberts, "The Unreasonable Effectiveness of Quasirandom Sequences" (2018).
R2_STEPS = 0.7548776662, 0.5698402910


class Draw(NamedTuple):
    """A component's number, from 0, and random numbers from 0 to 1. The last two give its direction."""

    number: Expr
    place_in_band: Expr
    phase: Expr
    u: Expr
    v: Expr


class Wave(NamedTuple):
    """ω, k cos β, k sin β and ε."""

    omega: Expr
    k_north: Expr
    k_east: Expr
    epsilon: Expr


class TablePlace(NamedTuple):
    """What finds a wave in the hull file: β, and the place of ω among the file's frequencies."""

    beta: Expr
    row: Expr


class Band(NamedTuple):
    """A band of the spectrum: S(ω) Δω but for a common factor, and the wave that stands for it."""

    energy: Expr
    wave: Wave
    place: TablePlace


class Sea(NamedTuple):
    """Rows, with an entry for each component."""

    amplitude: Expr
    wave: Wave
    place: TablePlace


class Response(NamedTuple):
    """H, and sgn(T) √|T|. Between samples they are kept in a state, as one `vector`."""

    H: Complex
    root_T: Expr

    @property
    def vector(self) -> Expr:
        return ca.vertcat(self.H.real, self.H.imag, self.root_T)

    @classmethod
    def of(cls, vector: Expr) -> "Response":
        real, imag, root_T = ca.vertsplit(vector, AXES)
        return cls(Complex(real, imag), root_T)


class Term(NamedTuple):
    """All that the sums need of a component."""

    amplitude: Expr
    wave: Wave
    response: Expr


class Sums(NamedTuple):
    """Re Σ z, Re Σ H z, Σ sgn(T) √|T| z and Σ √|T| z."""

    elevation: Expr
    first_order: Expr
    signed: Complex
    unsigned: Complex


class Waves(Component):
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

    response = Sampled(Block(MAX_COMPONENTS, 2 * AXES + DRIFT_AXES), "The `Response` of each component, as a row")
    elevation = Output("m", "Height of the surface at the hull file's origin")
    total_pose = Output(Pose6, "The pose plus any first-order motion")
    drift = Output(Wrench, "Mean and slowly varying drift")
    load = Output(Wrench6, "The drift plus any first-order load")

    @derived
    def active_count(self) -> Expr:
        return ca.if_else(self.regular, 1, self.count)

    def band(self, draw: Draw) -> Band:
        """The bands are equally wide in ln ω, so Δω grows as ω, and S Δω goes as ω⁻⁴ where S goes as ω⁻⁵."""
        place = draw.number + BAND_MARGIN + (1 - 2 * BAND_MARGIN) * draw.place_in_band
        ratio = LOWEST * (HIGHEST / LOWEST) ** (place / self.count)  # ω/ωp
        ratio = ca.if_else(ca.logic_or(self.active_count == 1, draw.number >= self.count), 1, ratio)
        sigma = ca.if_else(ratio < 1, SIGMA_BELOW, SIGMA_ABOVE)
        peak = self.peak_enhancement ** ca.exp(-((ratio - 1) ** 2) / (2 * sigma**2))
        energy = (draw.number < self.active_count) * ratio**-4 * ca.exp(-1.25 * ratio**-4) * peak

        # The tail matters to the drift. It holds ∫ ω⁻⁵ dω = ω⁻⁴/4, which is 1/(4 Δ ln ω) times the last band.
        is_last = draw.number == self.count - 1
        energy *= 1 + is_last * self.count / (4 * math.log(HIGHEST / LOWEST))

        omega, beta = ratio * self.peak_frequency, self.direction_of(draw)
        k = omega**2 / GRAVITY
        epsilon = 2 * math.pi * draw.phase * (1 - self.regular)
        wave = Wave(omega, k * ca.cos(beta), k * ca.sin(beta), epsilon)
        return Band(energy, wave, TablePlace(beta, row_of(self.hull, omega)))

    def direction_of(self, draw: Draw) -> Expr:
        """β. If t has Student's distribution with n + 1 degrees of freedom, atan(t / √(n + 1)) has the density cosⁿ.

        t is drawn by the polar method of R. W. Bailey (Mathematics of Computation 62, 1994).
        """
        offset = ca.atan(ca.sqrt(draw.u ** (-2 / (self.spreading + 1)) - 1) * ca.cos(2 * math.pi * draw.v))
        return self.toward + self.short_crested * (1 - self.regular) * offset

    @derived
    def components(self) -> Sea:
        numbers = np.arange(MAX_COMPONENTS)
        place_in_band, phase = ca.vertsplit(ca.reshape(self.random.uniform(2 * MAX_COMPONENTS), 2, -1))
        even = ca.DM(np.outer(R2_STEPS, numbers)) + ca.repmat(self.random.uniform(2), 1, MAX_COMPONENTS)
        u, v = ca.vertsplit(ca.fmax(even - ca.floor(even), 1e-9))  # Above 0, since u is raised to a negative power.
        bands = for_columns(self.band, Draw(ca.DM(numbers).T, place_in_band, phase, u, v))

        # Σ a²/2 is Hs²/16 in an irregular sea. A regular wave has a = H/2, which makes it H²/8.
        variance = self.significant_height**2 / ca.if_else(self.regular, 8, 16)
        amplitude = ca.sqrt(2 * variance * bands.energy / ca.sum2(bands.energy))
        return Sea(amplitude, bands.wave, bands.place)

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        def respond(place: TablePlace) -> Expr:
            H, T = transfer_at(self.hull, place.row, place.beta - self.pose.heading, self.first_order_loads)
            return Response(H, ca.copysign(ca.sqrt(ca.fabs(T)), T)).vector

        self.response = for_columns(respond, self.components.place, self.active_count).T

    def sums_at(self, north: Expr, east: Expr) -> Sums:
        def of_one(term: Term) -> Sums:
            a, wave, (H, root_T) = term.amplitude, term.wave, Response.of(term.response)
            cos, sin = cos_sin(wave.omega * self.time - wave.k_north * north - wave.k_east * east + wave.epsilon)
            z = Complex(a * cos, a * sin)
            return Sums(
                elevation=z.real,
                first_order=H.real * z.real - H.imag * z.imag,
                signed=Complex(root_T * z.real, root_T * z.imag),
                unsigned=Complex(ca.fabs(root_T) * z.real, ca.fabs(root_T) * z.imag),
            )

        terms = Term(self.components.amplitude, self.components.wave, self.response.T)
        return Sums(*sum_over(of_one, terms, self.active_count * (self.significant_height > 0)))

    def outputs(self) -> None:
        R, arm = rotation(self.pose.heading), self.hull_origin_x
        north = self.pose.north + arm * ca.cos(self.pose.heading)
        east = self.pose.east + arm * ca.sin(self.pose.heading)
        self.elevation, first_order, signed, unsigned = self.sums_at(north, east)
        drift = Wrench.of(signed.real * unsigned.real + signed.imag * unsigned.imag)
        load = Wrench6.of(Wrench6(x=drift.x, y=drift.y, n=drift.n).vector + self.first_order_loads * first_order)
        surge, sway, heave, roll, pitch, yaw = ca.vertsplit((1 - self.first_order_loads) * first_order)

        # These are all at the hull file's origin, and the outputs are at the vessel's.
        self.drift = drift.x, drift.y, drift.n + arm * drift.y
        self.load = load.vector + arm * Wrench6(m=-load.z, n=load.y).vector
        shift = ca.vertcat(surge, sway, heave) + arm * ca.vertcat(0, -yaw, pitch)
        self.total_pose = self.pose.vector + ca.vertcat(R @ shift, roll, pitch, yaw)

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
