import math
from typing import NamedTuple

import casadi as ca

from seafmu.model import Expr, Parameter, SampleTime, Seed, derived
from seafmu.model.maths import GRAVITY, clip, wrap

from .wave_box import Box, Gains, gains_of, motion_of
from .wave_response import Transfer
from .wave_sea import IrregularSea, Wave

# These are the values of DNV-ST-0111.
WATER_DENSITY = 1026.0
PEAK_OVER_ZERO_CROSSING = 1.4049
DRIFT_COEFFICIENT = 0.09


class Prepared(NamedTuple):
    """k, cos β and sin β, the motion's gains, and the wave's weights w in the drift ahead and abeam."""

    k: Expr
    north: Expr
    east: Expr
    gains: Gains
    reflected: Expr


class ShipWaves(IrregularSea):
    """The sea of `Waves`, and what it does to a monohull, estimated from its main dimensions with no hull file.

    The origin is midships in the waterline. The motions are those of a box with the hull's volume and waterplane area,
    at zero speed. Heave and pitch build on Jensen, Mansour and Olsen (Ocean Engineering 31, 2004). The phases, the
    added masses and the other four axes are our own. The mean drift follows DNV-ST-0111 (2021), level 1, without its
    dynamic factor. φ is the angle from the bow to where the sea comes from, from 0 to π, and β is where it goes.

        X = 0.09 q B h1 h2 f(Tz / (0.9 L^0.33)),    q = ρ g Hs²/2,    Tz = Tp/1.4049
        Y = 0.09 q Los sin β f(Tz / (0.75 √B)),    N = Y (xLos + (0.05 − 0.14 φ/π) Los)
        h1 = (1 − φ/π) 0.8 bow^0.45 + (φ/π) 0.7 Cw²,    Cw = clip(2 aft waterplane area/(B L), 0.85, 1.15)
        h2 = 0.05 + 0.95 atan(1.45 (φ − 1.75)),    f(s) = s⁻³ exp(1 − s⁻³) above 1, and else 1
        drift = mean drift |Σ √wi zi|² / Σ wi ai²,    wi = 1 / (1 + (Ti/T0)³)

    So the drift varies with the wave groups. The weights w are assumed: Ti is a component's period, and T0 is the one
    that divides Tz in f. A regular wave gives the mean drift of a sea with its energy, and with its period as Tp.
    """

    _draws_as = "Waves"

    length = Parameter(80, "m", "Length between perpendiculars, L", above=0)
    beam = Parameter(18, "m", "Beam, B", above=0)
    volume = Parameter(5850, "m3", "Displaced volume", above=0)
    waterplane_area = Parameter(1130, "m2", "Area of the waterplane", above=0)
    gravity_z = Parameter(-1, "m", "Centre of gravity, below the waterline")
    metacentric_height = Parameter(1.6, "m", "Transverse metacentric height", above=0)
    roll_radius = Parameter(6.3, "m", "Radius of gyration in roll, about the centre of gravity", above=0)
    pitch_radius = Parameter(20, "m", "Radius of gyration in pitch, about the centre of gravity", above=0)
    roll_damping = Parameter(0.08, "1", "Viscous roll damping, as a share of critical", above=0, max=1)
    submerged_length = Parameter(83, "m", "Overall length under water, Los", above=0)
    submerged_centre_x = Parameter(0, "m", "Middle of that length, forward of midships, xLos")
    bow_angle = Parameter(0.48, "rad", "Half the waterline's angle of entrance", above=0, max=math.pi / 2)
    aft_waterplane_area = Parameter(620, "m2", "Area of the waterplane aft of midships", above=0)
    sample_time = SampleTime(1.0, "Time between updates of the response for the present heading")
    seed = Seed()

    @derived
    def box(self) -> Box:
        """Both sides shrink alike, to give the waterplane's area. Its moments of inertia are then a ship's too."""
        shrink = ca.sqrt(self.waterplane_area / (self.length * self.beam))
        return Box(
            shrink * self.length,
            shrink * self.beam,
            self.volume / self.waterplane_area,
            self.gravity_z,
            self.metacentric_height,
            self.roll_radius,
            self.pitch_radius,
            self.roll_damping,
        )

    @derived("s")
    def roll_period(self) -> Expr:
        """Natural period in roll."""
        return 2 * math.pi / ca.sqrt(GRAVITY * self.box.roll_wavenumber)

    @derived
    def reflected_periods(self) -> Expr:
        """T0 ahead and abeam. The hull reflects waves that are shorter."""
        return ca.vertcat(0.9 * self.length**0.33, 0.75 * ca.sqrt(self.beam))

    @derived
    def drift_scale(self) -> Expr:
        """0.09 q f / Σ w a², ahead and abeam. Σ a² is Hs²/8."""
        s = ca.fmax(2 * math.pi / self.peak_frequency / PEAK_OVER_ZERO_CROSSING / self.reflected_periods, 1)
        squares = self.components.amplitude**2
        q = WATER_DENSITY * GRAVITY / 2 * 8 * ca.sum2(squares)
        weighted = ca.fmax(self.components.prepared.reflected @ squares.T, 1e-100)  # A calm sea gives 0.
        return DRIFT_COEFFICIENT * q * s**-3 * ca.exp(1 - s**-3) / weighted

    def prepare(self, wave: Wave, beta: Expr) -> Prepared:
        k = wave.omega**2 / GRAVITY
        reflected = 1 / (1 + (2 * math.pi / wave.omega / self.reflected_periods) ** 3)
        return Prepared(k, wave.k_north / k, wave.k_east / k, gains_of(self.box, k), reflected)

    def for_heading(self) -> Expr:
        """cos ψ and sin ψ, and T/w in X, Y and N."""
        beta = self.toward - self.pose.heading
        phi = ca.fabs(wrap(beta + math.pi))
        astern = phi / math.pi
        Cw = clip(2 * self.aft_waterplane_area / (self.beam * self.length), 0.85, 1.15)
        h1 = (1 - astern) * 0.8 * self.bow_angle**0.45 + astern * 0.7 * Cw**2
        h2 = 0.05 + 0.95 * ca.atan(1.45 * (phi - 1.75))
        ahead, abeam = ca.vertsplit(self.drift_scale)
        X, Y = ahead * self.beam * h1 * h2, abeam * self.submerged_length * ca.sin(beta)
        N = Y * (self.submerged_centre_x + (0.05 - 0.14 * astern) * self.submerged_length)
        return ca.vertcat(ca.cos(self.pose.heading), ca.sin(self.pose.heading), X, Y, N)

    def transfer(self, prepared: Prepared, shared: Expr) -> Transfer:
        (cos, sin, X, Y, N), (ahead, abeam) = ca.vertsplit(shared), ca.vertsplit(prepared.reflected)
        forward, to_starboard = prepared.north * cos + prepared.east * sin, prepared.east * cos - prepared.north * sin
        H = motion_of(self.box, prepared.gains, prepared.k, forward, to_starboard)
        return Transfer(H, ca.vertcat(X * ahead, Y * abeam, N * abeam))
