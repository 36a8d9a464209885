import casadi as ca

from seafmu.model import Component, Expr, Input, Parameter, Pose, Review, Sampled, SampleTime, Velocity
from seafmu.model.maths import clip, wrap

# These are assumed.
INTEGRAL_LENGTHS = 10  # The heading's integral time, in 1 / p.
KICK = 0.3  # With the helm hard over, the throttle is at least this, and at least that of a steady speed.
INTEGRATED = 0.1  # The most that the throttle's integral takes in, so that gathering way does not wind it up.


class ShipAutopilot(Component):
    """Heading and speed control for a ship under way, with gains that suit every speed.

        steering = (p L/U)² Kp (e + p ∫ e dt / 10) + (L/U) Kd (rd − r),    e = ψd − ψ,    p = min(U/L, pmax)
        throttle = ud / Umax + Ku ((ud − u) + ∫ (ud − u) dt / Tu) / Umax

    Source: the scaling by L/U is that of Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on gain
    scheduling of autopilots. The rest is our own.

    Steering is from −1 to 1, and a positive one turns the ship to starboard. The throttle is the share of the shafts'
    speed at Umax. ψd goes to the order on a smooth turn of no less than `turn_radius`. The propellers never go astern,
    since the ship could not then be steered: they idle, and kick ahead when the steering is more than half over.
    """

    length = Parameter(80, "m", "Of the ship, L", above=0)
    max_pace = Parameter(0.3, "1/s", "pmax, which keeps a small boat from steering for each wave", above=0)
    top_speed = Parameter(7, "m/s", "At full throttle, Umax", above=0)
    least_speed = Parameter(1.5, "m/s", "U is never taken to be less", above=0)
    heading_gain = Parameter(2.5, "1/rad", "Kp", min=0)
    rate_gain = Parameter(5, "1/rad", "Kd", min=0)
    turn_radius = Parameter(320, "m", "Least radius of a turn", above=0)
    speed_gain = Parameter(2, "1", "Ku", min=0)
    speed_time = Parameter(60, "s", "Tu", above=0)
    idle_throttle = Parameter(0.4, "1", "Least throttle, over u / Umax", min=0, max=1)
    throttle_time = Parameter(30, "s", "Least time from no throttle to full", above=0)
    steering_time = Parameter(3, "s", "Least time from amidships to hard over", above=0)
    sample_time = SampleTime(0.1)

    heading_command = Input("rad", "Heading to steer")
    speed_command = Input("m/s", "Speed to keep, ud")
    estimated_pose = Input(Pose, "η")
    estimated_velocity = Input(Velocity, "ν")
    engaged = Input(bool, "The orders are in use. Otherwise they keep up with the ship", start=True, optional=True)
    by_hand = Input(bool, "Pass on the two orders below", optional=True)
    hand_throttle = Input("1", "From −1 to 1", optional=True)
    hand_steering = Input("1", "From −1 to 1", optional=True)

    throttle = Sampled("1", "Share of the shafts' speed at Umax", output=True)
    steering = Sampled("1", "Share of hard over", output=True)
    desired_heading = Sampled("rad", "ψd", output=True)
    desired_rate = Sampled("rad/s", "rd")
    steering_integral = Sampled("1", "Integral action of the steering")
    throttle_integral = Sampled("1", "Integral action of the throttle")

    def steady_throttle(self) -> Expr:
        return clip(self.estimated_velocity.u / self.top_speed, 0, 1)

    def initialize(self) -> None:
        self.desired_heading, self.throttle = self.estimated_pose.heading, self.steady_throttle()

    def steer(self, is_automatic: Expr) -> Expr:
        h, psi, r = self.sample_time, self.estimated_pose.heading, self.estimated_velocity.r
        # The race of a propeller that speeds up steers as well as the speed that it leads to.
        U = ca.fmax(ca.fmax(self.estimated_velocity.u, self.throttle * self.top_speed), self.least_speed)
        pace = ca.fmin(U / self.length, self.max_pace)
        Kp, Kd = self.heading_gain * (pace * self.length / U) ** 2, self.rate_gain * self.length / U
        turning = ca.fmax(self.estimated_velocity.u, self.least_speed) / self.turn_radius
        wanted = clip(pace / 2 * wrap(self.heading_command - self.desired_heading), -turning, turning)
        rate = self.desired_rate + (wanted - self.desired_rate) * (1 - ca.exp(-2 * pace * h))
        self.desired_rate = ca.if_else(is_automatic, rate, r)
        # ψd waits for a ship that lags by enough to put the helm hard over twice.
        lead = 2 / ca.fmax(Kp, 1)
        error = is_automatic * clip(wrap(self.desired_heading + h * rate - psi), -lead, lead)
        self.desired_heading = psi + error

        order = Kp * error + self.steering_integral + Kd * (self.desired_rate - r)
        growth = (ca.fabs(order) < 1) * h * pace / INTEGRAL_LENGTHS * Kp * error
        self.steering_integral = is_automatic * clip(self.steering_integral + growth, -1, 1)
        return order

    def drive(self, is_automatic: Expr) -> Expr:
        steady, wanted = self.steady_throttle(), clip(self.speed_command / self.top_speed, 0, 1.2)
        error = self.speed_gain * (wanted - self.estimated_velocity.u / self.top_speed)
        idle = self.idle_throttle * steady
        least = idle + clip(2 * ca.fabs(self.steering) - 1, 0, 1) * (ca.fmax(steady, KICK) - idle)
        order = wanted + error + self.throttle_integral
        is_free = ca.if_else(error > 0, order < 1, order > least)
        self.throttle_integral = is_automatic * (
            self.throttle_integral + is_free * self.sample_time * clip(error, -INTEGRATED, INTEGRATED) / self.speed_time
        )
        return ca.fmax(order, least)

    def update(self) -> None:
        is_automatic = self.engaged * (1 - self.by_hand)
        automatic = ca.vertcat(self.drive(is_automatic), self.steer(is_automatic))
        wanted = clip(ca.if_else(self.by_hand, ca.vertcat(self.hand_throttle, self.hand_steering), automatic), -1, 1)
        last = ca.vertcat(self.throttle, self.steering)
        most = self.sample_time / ca.vertcat(self.throttle_time, self.steering_time)
        moved = ca.if_else(self.engaged, last + clip(wanted - last, -most, most), ca.vertcat(self.steady_throttle(), 0))
        self.throttle, self.steering = ca.vertsplit(moved)

    def review_values(self, review: Review) -> None:
        gains = "length max_pace least_speed heading_gain rate_gain turn_radius speed_gain speed_time idle_throttle"
        review.unused(f"{gains} throttle_time steering_time", self.engaged == 0, "engaged is false")
        review.unused(gains, self.by_hand, "by_hand is true")
