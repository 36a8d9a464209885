import casadi as ca

from seafmu.model import Parameter, State
from seafmu.model.maths import wrap

from .powered_propeller import FourQuadrantPropeller

BROADSIDE = 0.4  # Assumed. It gives a stopped unit about the drag of its side area, when it is across the flow.


class ShipAzimuth(FourQuadrantPropeller):
    """An azimuth thruster at any speed, within its engine's power.

        T, Q = open water(ω, Va),    S = −c ρ A Vs √(Va² + |T| / (ρ A) + (0.4 Vs)²)
        I dω/dt = Qm − Q,    |Qm ω| ≤ P,    force = (1 − t) T along the shaft, and S across it

    Va and Vs are the unit's velocity through the water, along its shaft and across it, with the wake taken off the
    speed ahead. S is the force that it takes to turn the flow through the disc A into the shaft's direction, so the
    unit also steers as a rudder does. The engine's torque Qm takes the shaft to its ordered speed at a limited rate.
    The unit turns at a limited rate, the short way.

    Source: van Lammeren, van Manen and Oosterveld (1969) for the four quadrants. S is from momentum theory, and its
    factor is assumed.
    """

    side_force = Parameter(0.5, "1", "c: about 1 with a duct, and 0.5 without", min=0)
    max_turn_rate = Parameter("12 deg/s", "rad/s", "Fastest turning", above=0)
    initial_angle = Parameter(0, "rad", "Azimuth at the start", tunable=False)

    angle = State("rad", "Azimuth, which is continuous: 0 pushes ahead, and π/2 to starboard", output=True)

    def initialize(self) -> None:
        super().initialize()
        self.angle = self.initial_angle

    def derivatives(self) -> None:
        super().derivatives()
        self.der.angle = self.servo(wrap(self.angle_command - self.angle), self.max_turn_rate)

    def outputs(self) -> None:
        (u, v), cos, sin = self.local_velocity(), ca.cos(self.angle), ca.sin(self.angle)
        u -= self.wake * ca.fmax(u, 0)
        Va, Vs, rho_A = u * cos + v * sin, v * cos - u * sin, self.water_density * self.disc_area()
        self.ventilate(*self.thrust_and_torque(Va))
        through = ca.sqrt(Va**2 + ca.fabs(self.thrust) / rho_A + (BROADSIDE * Vs) ** 2)
        T, S = self.net_thrust(Va), -self.side_force * rho_A * Vs * through
        self.show(T * cos - S * sin, T * sin + S * cos)
