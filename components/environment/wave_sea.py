"""The sea that `Waves` and `ShipWaves` share: its components, and their sums at the hull."""

import math
from typing import Any, NamedTuple

import casadi as ca

from seafmu.model import (
    Array,
    Block,
    Component,
    Expr,
    Input,
    Output,
    Parameter,
    Point,
    Pose6,
    Review,
    Sampled,
    Wrench,
    Wrench6,
    derived,
)
from seafmu.model.loops import for_columns, sum_over
from seafmu.model.maths import GRAVITY, cos_sin, rotation

from .wave_response import Complex, Transfer

MAX_COMPONENTS = 200
PROBES, PROBES_AT_ONCE = 16, 4
AXES, DRIFT_AXES = 6, 3  # Of H and of T.
LOWEST, HIGHEST = 0.6, 5.0  # Times the peak frequency. The last component also stands for all above it.
BAND_MARGIN = 0.1  # A frequency keeps this share of its band from either edge, so that no two nearly coincide.
SIGMA_BELOW, SIGMA_ABOVE = 0.07, 0.09  # JONSWAP's widths of the peak (Haugland 2017, equation 2.15).

# 1/ρ and 1/ρ², where ρ³ = ρ + 1. Their multiples, less whole numbers, cover the unit square evenly. This is the R2
# sequence of M. Roberts, "The Unreasonable Effectiveness of Quasirandom Sequences" (2018).
R2_STEPS = 0.7548776662, 0.5698402910


class Draw(NamedTuple):
    """A component's number, from 0, and random numbers from 0 to 1. All share the `start` of the directions."""

    number: Expr
    place_in_band: Expr
    phase: Expr
    start: Expr


class Wave(NamedTuple):
    """ω, k cos β, k sin β and ε."""

    omega: Expr
    k_north: Expr
    k_east: Expr
    epsilon: Expr


class Band(NamedTuple):
    """A band of the spectrum: S(ω) Δω but for a common factor, the wave that stands for it, and its `prepare`."""

    energy: Expr
    wave: Wave
    prepared: Any


class Sea(NamedTuple):
    """Rows, with an entry for each component."""

    amplitude: Expr
    wave: Wave
    prepared: Any


class Sample(NamedTuple):
    """All that the response of a component needs."""

    prepared: Any
    shared: Expr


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


class Crest(NamedTuple):
    """All that the elevation needs of a component."""

    amplitude: Expr
    wave: Wave


class Sums(NamedTuple):
    """Re Σ z, Re Σ H z, Σ sgn(T) √|T| z and Σ √|T| z."""

    elevation: Expr
    first_order: Expr
    signed: Complex
    unsigned: Complex


class IrregularSea(Component, abstract=True):
    """A subclass gives the hull's response to one wave, and declares `sample_time` and `seed`."""

    significant_height = Parameter(2, "m", "Hs, or the height of a regular wave", min=0)
    peak_frequency = Parameter(0.6, "rad/s", "ωp, which is 2π over the peak period", above=0)
    peak_enhancement = Parameter(3.3, "1", "γ", min=1, max=20)
    toward = Parameter(0, "rad", "Mean direction that the waves move toward, clockwise from north")
    short_crested = Parameter(False, bool, "Spread the directions as cosⁿ, within ±90°")
    spreading = Parameter(2, "1", "The exponent n", min=0)
    regular = Parameter(False, bool, "One wave at the peak frequency, with its crest at the origin at time 0")
    count = Parameter(50, int, "Number of wave components", min=1, max=MAX_COMPONENTS)
    probe_count = Parameter(0, int, "Number of probes", min=0, max=PROBES, tunable=False)
    probe = Parameter(0, Array(Point, PROBES), "A place on the hull at which to measure the water's height")

    pose = Input(Pose6, "Pose of the vessel")

    response = Sampled(Block(2 * AXES + DRIFT_AXES, MAX_COMPONENTS), "The `Response` of each component, as a column")
    elevation = Output("m", "Height of the surface at the origin of the hull's response")
    total_pose = Output(Pose6, "The pose plus any first-order motion")
    drift = Output(Wrench, "Mean and slowly varying drift")
    load = Output(Wrench6, "The drift plus any first-order load")
    relative_elevation = Output(Array("m", PROBES), "Rise of the undisturbed surface up the hull, at a probe")

    def prepare(self, wave: Wave, beta: Expr) -> Any:
        """A record of what the response to a wave needs, as far as that follows from the parameters alone."""
        raise NotImplementedError

    def for_heading(self) -> Expr:
        """A column of what all waves share at the present heading. It is computed once in each sample."""
        return self.pose.heading

    def transfer(self, prepared: Any, shared: Expr) -> Transfer:
        """H and T of one wave, from `prepare` and `for_heading`."""
        raise NotImplementedError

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
        return Band(energy, wave, self.prepare(wave, beta))

    def direction_of(self, draw: Draw) -> Expr:
        """β. If t has Student's distribution with n + 1 degrees of freedom, atan(t / √(n + 1)) has the density cosⁿ.

        t is drawn by the polar method of R. W. Bailey (Mathematics of Computation 62, 1994).
        """
        even = ca.DM(R2_STEPS) * draw.number + draw.start
        u, v = ca.vertsplit(ca.fmax(even - ca.floor(even), 1e-9))  # Above 0, since u is raised to a negative power.
        offset = ca.atan(ca.sqrt(u ** (-2 / (self.spreading + 1)) - 1) * ca.cos(2 * math.pi * v))
        return self.toward + self.short_crested * (1 - self.regular) * offset

    @derived
    def components(self) -> Sea:
        numbers = ca.DM(range(MAX_COMPONENTS)).T
        place_in_band, phase = ca.vertsplit(ca.reshape(self.random.uniform(2 * MAX_COMPONENTS), 2, -1))
        start = ca.repmat(self.random.uniform(2), 1, MAX_COMPONENTS)
        bands = for_columns(self.band, Draw(numbers, place_in_band, phase, start))

        # Σ a²/2 is Hs²/16 in an irregular sea. A regular wave has a = H/2, which makes it H²/8.
        variance = self.significant_height**2 / ca.if_else(self.regular, 8, 16)
        amplitude = ca.sqrt(2 * variance * bands.energy / ca.sum2(bands.energy))
        return Sea(amplitude, bands.wave, bands.prepared)

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        def respond(item: Sample) -> Expr:
            H, T = self.transfer(item.prepared, item.shared)
            return Response(H, ca.copysign(ca.sqrt(ca.fabs(T)), T)).vector

        items = Sample(self.components.prepared, ca.repmat(self.for_heading(), 1, MAX_COMPONENTS))
        self.response = for_columns(respond, items, self.active_count)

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

        terms = Term(self.components.amplitude, self.components.wave, self.response)
        return Sums(*sum_over(of_one, terms, self.active_count * (self.significant_height > 0)))

    def elevations_at(self, points: list[Point], is_wanted: Expr) -> Expr:
        on_hull = ca.horzcat(*(ca.vertcat(point.x, point.y, 0) for point in points))
        north, east, _ = ca.horzsplit((rotation(self.pose.heading) @ on_hull).T)
        north, east = self.pose.north + north, self.pose.east + east

        def of_one(term: Crest) -> Expr:
            wave = term.wave
            phases = wave.omega * self.time + wave.epsilon - wave.k_north * north - wave.k_east * east
            return term.amplitude * ca.vertcat(*(cos_sin(phase)[0] for phase in ca.vertsplit(phases)))

        terms = Crest(self.components.amplitude, self.components.wave)
        return sum_over(of_one, terms, is_wanted * self.active_count * (self.significant_height > 0))

    def at_probes(self) -> Expr:
        """The elevation at each, plus how far the hull's total motion has lowered it."""
        firsts, pose = range(0, PROBES, PROBES_AT_ONCE), self.total_pose
        elevations = [self.elevations_at(self.probe[n : n + PROBES_AT_ONCE], self.probe_count > n) for n in firsts]
        lowered = [pose.down + point.y * pose.roll - point.x * pose.pitch for point in self.probe]
        return (ca.DM(range(PROBES)) < self.probe_count) * (ca.vertcat(*elevations) + ca.vertcat(*lowered))

    def outputs(self) -> None:
        self.give_outputs(arm=0, as_load=0)

    def give_outputs(self, arm: Expr, as_load: Expr) -> None:
        """H and T are about a point that is `arm` forward of the vessel's origin. H is a load or a motion."""
        R = rotation(self.pose.heading)
        north = self.pose.north + arm * ca.cos(self.pose.heading)
        east = self.pose.east + arm * ca.sin(self.pose.heading)
        self.elevation, first_order, signed, unsigned = self.sums_at(north, east)
        drift = Wrench.of(signed.real * unsigned.real + signed.imag * unsigned.imag)
        load = Wrench6.of(Wrench6(x=drift.x, y=drift.y, n=drift.n).vector + as_load * first_order)
        surge, sway, heave, roll, pitch, yaw = ca.vertsplit((1 - as_load) * first_order)

        # These are all at that point, and the outputs are at the vessel's origin.
        self.drift = drift.x, drift.y, drift.n + arm * drift.y
        self.load = load.vector + arm * Wrench6(m=-load.z, n=load.y).vector
        shift = ca.vertcat(surge, sway, heave) + arm * ca.vertcat(0, -yaw, pitch)
        self.total_pose = self.pose.vector + ca.vertcat(R @ shift, roll, pitch, yaw)
        self.relative_elevation = self.at_probes()

    def review_values(self, review: Review) -> None:
        review.unused("peak_enhancement count short_crested spreading seed", self.regular, "regular is true")
        review.unused("spreading", self.short_crested == 0, "short_crested is false")
        review.unused("peak_enhancement", self.count == 1, "count is 1")
        for n in range(1, PROBES + 1):
            review.unused(f"probe_{n}", self.probe_count < n, "probe_count leaves that probe out")
        if not review.is_given("significant_height"):
            review.unused(
                "peak_frequency peak_enhancement toward short_crested spreading regular count seed",
                self.significant_height == 0,
                "significant_height is 0",
            )
