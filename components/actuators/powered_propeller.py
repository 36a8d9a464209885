"""What a ship's thrusters share: a shaft within its engine's power, and a propeller in four quadrants."""

import math

import casadi as ca

from seafmu.model import Array, Expr, Input, Output, Parameter, Point, State, Wrench6, derived
from seafmu.model.maths import clip
from seafmu.roles import ActuatorRole
from seafmu.tables.four_quadrant import BOLLARD_DEDUCTION, FACTOR_POINTS, ZERO_THRUST_ADVANCE, OpenWater, open_water

from ..curves import evenly_spaced

# These are assumed.
OVERLOAD = 1.2  # The engine's largest torque, over that at full power at the bollard.
INERTIA_SHARE = 0.25  # Of that torque, which it takes to speed the shaft up at its highest rate.
LAGS_PER_RAMP = 10  # The ramp time over the lag of the speed loop and of the steering.
UNDER_WAY = 0.15  # The advance, over that of zero thrust, from which the hull's interaction is at full strength.
CREEPING = (
    0.05  # Of the speed at the bollard. A slower drive takes power as at this speed, so none starts with no power.
)
TORQUE_LOSS = 0.85  # The share of the torque that ventilation takes, over that of the thrust.


class PoweredShaft(ActuatorRole, abstract=True):
    """I dω/dt = Qm − Q. The engine's torque Qm takes ω to its order at a limited rate, with |Qm ω| ≤ max_power."""

    position = Parameter(0, Point, "Where the propeller is")
    depth = Parameter(4, "m", "Depth of the propeller below the origin")
    diameter = Parameter(3, "m", "Of the propeller, D", above=0)
    max_power = Parameter(1860e3, "W", "Highest power at the propeller", above=0)
    max_speed = Parameter(25, "rad/s", "Highest shaft speed", above=0)
    ramp_time = Parameter(9, "s", "From rest to full power at the bollard", above=0)
    water_density = Parameter(1025, "kg/m3", "Density of the water, ρ", above=0)
    initial_speed = Parameter(0, "rad/s", "Shaft speed at the start", tunable=False)

    power_limit = Input("W", "The most that a power plant lets the propeller take", start=1e12, optional=True)
    blackout = Input(bool, "The drive has no power, which stops it as a failure does", optional=True)
    ventilation = Input("1", "Share of the thrust that is left when the propeller draws air", start=1, optional=True)
    interaction = Input("1", "Share of the thrust that is left when the race strikes something", start=1, optional=True)

    speed = State("rad/s", "Shaft speed, ω", output=True)
    load = Output(Wrench6, "Force and moment on the hull, about its origin")
    torque = Output("N.m", "Propeller torque, Q")
    demand = Output("W", "Power that the drive would take with no power_limit")
    submerged_thrust = Output("N", "Thrust that there would be with no ventilation")

    def bollard_torque(self) -> Expr:
        """Q / ω² at the bollard."""
        raise NotImplementedError

    @derived("rad/s")
    def bollard_speed(self) -> Expr:
        """Shaft speed at full power at the bollard."""
        return (self.max_power / self.bollard_torque()) ** (1 / 3)

    @derived
    def max_step(self) -> Expr:
        return self.ramp_time / LAGS_PER_RAMP / 3

    @derived
    def inertia(self) -> Expr:
        return INERTIA_SHARE * self.max_power * self.ramp_time / self.bollard_speed**2

    def servo(self, error: Expr, max_rate: Expr) -> Expr:
        return clip(error * LAGS_PER_RAMP / self.ramp_time, -max_rate, max_rate)

    def working(self) -> Expr:
        return (1 - self.failed) * (1 - self.blackout)

    def unlimited_torque(self) -> Expr:
        order = self.working() * clip(self.speed_command, -self.max_speed, self.max_speed)
        wanted = self.torque + self.inertia * self.servo(order - self.speed, self.bollard_speed / self.ramp_time)
        most = self.max_power / ca.fmax(ca.fabs(self.speed), self.bollard_speed / OVERLOAD)
        return clip(wanted, -most, most)

    def drawn_power(self) -> Expr:
        """With no limit. Braking takes none."""
        torque, speed = self.unlimited_torque(), ca.fmax(ca.fabs(self.speed), CREEPING * self.bollard_speed)
        return (torque * self.speed >= 0) * ca.fabs(torque) * speed

    def engine_torque(self) -> Expr:
        drawn, limit = self.drawn_power(), ca.fmax(self.power_limit, 0)
        return self.unlimited_torque() * ca.if_else(drawn > limit, limit / ca.fmax(drawn, 1e-9), 1)

    def ventilate(self, thrust: Expr, torque: Expr) -> None:
        """Assign the thrust and the torque, from those of a propeller that is deep in the water."""
        left = clip(self.ventilation, 0, 1)
        self.submerged_thrust, self.thrust = thrust, left * thrust
        self.torque = (1 - TORQUE_LOSS * (1 - left)) * torque

    def initialize(self) -> None:
        self.speed = self.initial_speed

    def derivatives(self) -> None:
        self.der.speed = (self.engine_torque() - self.torque) / self.inertia

    def show(self, X: Expr, Y: Expr, N: Expr = 0) -> None:
        """Assign the outputs, for a force at the propeller and a further moment. A failed shaft is braked."""
        x, y, z = self.position.x, self.position.y, self.depth
        self.load = Wrench6(x=X, y=Y, k=-z * Y, m=z * X, n=x * Y - y * X + N)
        self.power, self.fault = self.working() * self.engine_torque() * self.speed, 1 - self.working()
        self.demand = self.working() * self.drawn_power()

    def local_velocity(self) -> tuple[Expr, Expr]:
        """Of the propeller through the water, ahead and to starboard."""
        nu = self.relative_velocity
        return nu.u - self.position.y * nu.r, nu.v + self.position.x * nu.r


class FourQuadrantPropeller(PoweredShaft, abstract=True):
    """The B4-70 propeller at pitch_ratio times the shaft's speed, with factors for a duct or other blades."""

    pitch_ratio = Parameter(1, "1", "Advance at zero thrust, over that of the B4-70 with P/D = 1", above=0)
    thrust_factor = Parameter(
        1, Array("1", FACTOR_POINTS), "Thrust over the B4-70's, in even steps from the bollard to zero thrust", above=0
    )
    torque_factor = Parameter(1, Array("1", FACTOR_POINTS), "The same for the torque", above=0)
    astern_factor = Parameter(1, "1", "A further factor on the thrust astern at the bollard", above=0)
    wake = Parameter(0.1, "1", "Wake fraction going straight ahead, w", min=0, max=0.8)
    thrust_deduction = Parameter(0.1, "1", "Under way, t. At the bollard it is 0.04 at most", min=0, max=0.8)

    def bollard_torque(self) -> Expr:
        torque = open_water(self.pitch_ratio, 0, self.diameter, self.water_density).torque
        return self.pitch_ratio * self.torque_factor[0] * torque

    def disc_area(self) -> Expr:
        return math.pi / 4 * self.diameter**2

    def advance(self, inflow: Expr) -> Expr:
        """|J| over that at zero thrust, and 1 at most."""
        revolutions = self.pitch_ratio * ca.fabs(self.speed) / (2 * math.pi)
        return ca.fmin(ca.fabs(inflow) / (ZERO_THRUST_ADVANCE * revolutions * self.diameter + 1e-9), 1)

    def thrust_and_torque(self, inflow: Expr) -> OpenWater:
        T, Q = open_water(self.pitch_ratio * self.speed, inflow, self.diameter, self.water_density)
        s = self.advance(inflow)
        on_thrust, on_torque = ca.vertsplit(evenly_spaced(ca.horzcat(self.thrust_factor, self.torque_factor), s))
        on_thrust *= ca.if_else(self.speed < 0, s + (1 - s) * self.astern_factor, 1)
        return OpenWater(on_thrust * T, on_torque * self.pitch_ratio * Q)

    def under_way(self, inflow: Expr) -> Expr:
        """From 0 at the bollard to 1."""
        return ca.fmin(self.advance(inflow) / UNDER_WAY, 1)

    def net_thrust(self, inflow: Expr) -> Expr:
        """(1 − t) T, less what the race's interaction takes."""
        at_rest = ca.fmin(self.thrust_deduction, BOLLARD_DEDUCTION)
        kept = 1 - at_rest - (self.thrust_deduction - at_rest) * self.under_way(inflow)
        return kept * self.interaction * self.thrust
