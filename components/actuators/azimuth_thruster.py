import casadi as ca

from seafmu.model import Expr, Input, Output, Parameter, Point, State, derived
from seafmu.model.maths import clip, force_at, signed_square, wrap
from seafmu.roles import ActuatorRole

SPEED, TORQUE, POWER = 0, 1, 2
# These four are assumed.
_OVERLOAD = 1.2  # The motor's largest torque, over that at full thrust.
_SLOWEST = 0.05  # Power control divides by no less than this share of full speed.
_INTEGRAL_TIME = 4  # In time constants, which damps the speed loop critically.
_MOST_LOSS = 0.95  # A propeller in air still takes some torque.


class AzimuthThruster(ActuatorRole):
    """An azimuth thruster whose shaft is under speed, torque or power control.

        T = (1 − loss) kT ω |ω|,    Q = (1 − loss) kQ ω |ω|,    I dω/dt = Qm − Q
        speed control: Qm = Qd + PI(ωd − ω),    torque control: Qm = Qd,    power control: Qm = Qd ωd / ω

    ωd follows the order at a limited rate, and Qd = kQ ωd |ωd|. With no loss, all three give the same steady thrust.
    When the flow unloads the propeller, the first holds its speed, the second its thrust and the third its power.
    The unit turns at a limited rate, the short way.

    Source: section 3.5 of Strand, Sørensen and Fossen's paper on position mooring, after Sørensen and others (1997).
    The speed loop and the limits are our own.
    """

    position = Parameter(0, Point, "Where the thrust acts")
    control = Parameter(SPEED, int, "0 speed, 1 torque, 2 power", min=0, max=2)
    thrust_coefficient = Parameter(2200, "N.s2/rad2", "kT", above=0)
    torque_coefficient = Parameter(900, "N.m.s2/rad2", "kQ", above=0)
    inertia = Parameter(20e3, "N.m.s2/rad", "Of the shaft, with entrained water, I", above=0)
    max_thrust = Parameter(540e3, "N", "Largest thrust with no loss, either way", above=0)
    ramp_time = Parameter(10, "s", "From rest to full speed", above=0)
    max_turn_rate = Parameter("12 deg/s", "rad/s", "Fastest turning", above=0)
    time_constant = Parameter(0.5, "s", "Lag of the steering servo and of the speed loop", above=0)
    initial_angle = Parameter(0, "rad", "Azimuth at the start", tunable=False)

    loss = Input("1", "Share of thrust and torque that is lost to the flow", optional=True)

    desired_speed = State("rad/s", "ωd")
    integral = State("N.m", "Integral action of the speed loop")
    speed = State("rad/s", "Shaft speed, ω", output=True)
    angle = State("rad", "Actual azimuth, which is continuous", output=True)
    thrust = Output("N", "Thrust, T")
    torque = Output("N.m", "Propeller torque, Q")

    @derived("rad/s")
    def max_speed(self) -> Expr:
        """Shaft speed at the largest thrust."""
        return ca.sqrt(self.max_thrust / self.thrust_coefficient)

    @derived
    def max_step(self) -> Expr:
        return ca.fmin(self.time_constant, self.inertia / (3 * self.torque_coefficient * self.max_speed)) / 2

    def initialize(self) -> None:
        self.angle = self.initial_angle

    def derivatives(self) -> None:
        order, ramp = (
            (1 - self.failed) * clip(self.speed_command, -self.max_speed, self.max_speed),
            self.max_speed / self.ramp_time,
        )
        self.der.desired_speed = clip((order - self.desired_speed) / self.time_constant, -ramp, ramp)
        turn = wrap(self.angle_command - self.angle) / self.time_constant
        self.der.angle = clip(turn, -self.max_turn_rate, self.max_turn_rate)

        Q_d, most = (
            self.torque_coefficient * signed_square(self.desired_speed),
            _OVERLOAD * self.torque_coefficient * self.max_speed**2,
        )
        feedback = self.inertia / self.time_constant * (self.desired_speed - self.speed)
        by_power = Q_d * ca.fabs(self.desired_speed) / ca.fmax(ca.fabs(self.speed), _SLOWEST * self.max_speed)
        wanted = ca.if_else(
            self.control == SPEED, Q_d + feedback + self.integral, ca.if_else(self.control == POWER, by_power, Q_d)
        )
        motor = (1 - self.failed) * clip(wanted, -most, most)
        self.der.integral = ca.if_else(self.control == SPEED, feedback + motor - wanted, -self.integral) / (
            _INTEGRAL_TIME * self.time_constant
        )
        friction = self.failed * self.inertia * self.speed / self.ramp_time
        self.der.speed = (motor - self.torque - friction) / self.inertia

    def outputs(self) -> None:
        square = (1 - clip(self.loss, -1, _MOST_LOSS)) * signed_square(self.speed)
        self.thrust, self.torque = self.thrust_coefficient * square, self.torque_coefficient * square
        self.power, self.fault = self.torque * self.speed, self.failed
        self.load = force_at(self.position, self.thrust * ca.cos(self.angle), self.thrust * ca.sin(self.angle))
