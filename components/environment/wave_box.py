"""The motions of a floating box in one wave, in closed form. docs/ship-waves.md has the equations and their errors.

Heave, roll and pitch are each an oscillator. All terms are divided by its stiffness, so that the inertia m and the
added inertia a are lengths:

    motion / the surface's = F exp(iδ) / (1 − k (m + a) + i b),    F = exp(−k d) / (1 + k a)

F is the Froude-Krylov load less the diffraction, 1 − k d − k a in long waves, in a form that has no zero in short
ones. The radiation damping b follows from F by Haskind's relation, so a resonance takes the energy that it can.
"""

import math
from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr
from seafmu.model.maths import cos_sin

from .wave_response import Complex

# The added mass in heave, as a depth of water over the beam. A flat plate on the surface has π/8 at high frequency.
# Assumed: a ship's section has 80 % of that near its resonance.
ADDED_DEPTH = 0.8 * math.pi / 8
SMALLEST_ANGLE = 1e-3  # Below it, the means over the box are 1 to seven digits, and their formulas divide by zero.


class Box(NamedTuple):
    """The radii of gyration are about the centre of gravity, which is `gravity_z` below the waterline."""

    length: Expr
    beam: Expr
    draught: Expr
    gravity_z: Expr
    metacentric_height: Expr
    roll_radius: Expr
    pitch_radius: Expr
    roll_damping: Expr

    @property
    def added_roll_inertia(self) -> Expr:
        """That of a flat plate on the surface, π ρ B⁴ L/256, over the mass."""
        return math.pi * self.beam**3 / (256 * self.draught)

    @property
    def roll_wavenumber(self) -> Expr:
        """ω²/g at the natural frequency in roll."""
        return self.metacentric_height / (self.roll_radius**2 + self.added_roll_inertia)


class Gains(NamedTuple):
    """The hull's motion over the water's at the surface, before the wave is averaged over the waterplane."""

    level: Expr
    heave: Complex
    roll: Complex
    pitch: Complex


class Means(NamedTuple):
    """Over one side of the box: the mean of a wave, and its mean slope, as shares of those in the middle."""

    height: Expr
    slope: Expr


def gains_of(box: Box, k: Expr) -> Gains:
    """What depends on the wavenumber, and not on the direction."""
    L, B, d, GM = box.length, box.beam, box.draught, box.metacentric_height
    decay, u = ca.exp(-k * d), k * L / 2

    def oscillator(force: Expr, lead: Expr, inertia: Expr, damping: Expr) -> Complex:
        (cos, sin), real = cos_sin(lead), 1 - k * inertia
        scale = force / (real**2 + damping**2)
        return Complex(scale * (cos * real + sin * damping), scale * (sin * real - cos * damping))

    def short_hull(ratio: Expr) -> Expr:
        """A hull that is short beside the wave radiates `ratio` times what its strips would. A long one, as much."""
        return ratio / ca.sqrt(1 + ratio**2)

    def vertical(inertia: Expr, aspect: Expr, radiating: Expr) -> Complex:
        added = ADDED_DEPTH * B / ca.sqrt(1 + aspect**2)
        force = decay / (1 + k * added)
        damping = radiating * k * B * force**2
        # The load leads by b in long waves. Short ones act on the side that they meet first, half a beam away.
        return oscillator(force, (damping + radiating * k * B) / 2, inertia + added, damping)

    # Assumed: diffraction lessens the roll moment of a raft, whose GM is its BM, but hardly that of a tender ship.
    share = ca.fmin(12 * d * GM / B**2, 1) ** 2
    force = decay * _means(k * B / 2).slope / (1 + share * k * box.added_roll_inertia / GM)
    radiated = k**3 * B * d * GM * force**2 * short_hull(u / 2)
    viscous = 2 * box.roll_damping * ca.sqrt(k / box.roll_wavenumber)
    return Gains(
        level=(1 - decay) / (k * d),
        heave=vertical(d, B / L, short_hull(u)),
        roll=oscillator(force, ca.atan(radiated), 1 / box.roll_wavenumber, radiated + viscous),
        pitch=vertical(12 * d * (box.pitch_radius / L) ** 2, 2 * B / L, short_hull(u**3 / 6)),
    )


def motion_of(box: Box, gains: Gains, k: Expr, cos: Expr, sin: Expr) -> Complex:
    """H in six axes, at midships in the waterline, for a wave whose direction from the bow has that cosine and sine."""
    L, B, d = box.length, box.beam, box.draught
    along, across = _means(k * cos * L / 2), _means(k * sin * B / 2)
    about_x, about_y = k * sin * along.height, -k * cos * along.slope  # The mean slopes of the surface, over i.

    # The centre of gravity moves as the water that the box displaces does, a quarter of a period after the surface.
    shift = -gains.level * along.height * across.height
    # So does each strip. Its weight in the mean is its inertia in yaw, with the added mass π ρ d²/2.
    lengthwise, crosswise = L**2 * (1 + math.pi / 2 * d / B), B**2 * (1 + math.pi / 2 * d / L)
    turn = lengthwise * about_y * across.height * sin + crosswise * about_x * across.slope * cos
    yaw = gains.level * turn / (lengthwise + crosswise)

    heave = Complex(-along.height * gains.heave.real, -along.height * gains.heave.imag)
    roll = Complex(-about_x * gains.roll.imag, about_x * gains.roll.real)
    pitch = Complex(-about_y * gains.pitch.imag, about_y * gains.pitch.real)
    z = box.gravity_z
    return Complex(
        ca.vertcat(-z * pitch.real, z * roll.real, heave.real, roll.real, pitch.real, yaw),
        ca.vertcat(
            shift * cos - z * pitch.imag,
            shift * sin + z * roll.imag,
            heave.imag,
            roll.imag,
            pitch.imag,
            0,
        ),
    )


def _means(half_phase: Expr) -> Means:
    u = ca.fmax(ca.fabs(half_phase), SMALLEST_ANGLE)
    cos, sin = cos_sin(u)
    inverse = 1 / u
    return Means(sin * inverse, 3 * (sin * inverse - cos) * inverse**2)
