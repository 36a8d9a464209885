import casadi as ca

from seafmu.model import Array, Input, Parameter, Review, State, Wrench
from seafmu.roles import ForceControllerRole


class ForceController(ForceControllerRole):
    """PI feedback from the measured force, which makes up for the errors of the allocation's actuator models.

        τc = τη + Kp e + Ki ∫ e dt,    e = τη − τmeasured

    Source: J. M. Haugland, master's thesis, NTNU, 2017, (3.6). The anti-windup is our own.

    Against windup, the integral leaves out the part of the error that is due to the actuators' limits. While an
    axis of τc is overridden, the integral tracks: it counts the order that is applied in place of its own, and so goes
    on finding the error of the models.
    """

    proportional_gain = Parameter(0.1, "1", "Kp", min=0)
    integral_gain = Parameter(0.01, "1/s", "Ki", min=0)

    manual = Input(Array(bool, 3), "τc is overridden in surge, sway or yaw", optional=True)
    applied = Input(Wrench, "The order that the allocator gets, for a manual axis", optional=True)

    integral = State(Wrench, "Ki ∫ e dt")

    def derivatives(self) -> None:
        error = self.desired.vector - self.measured.vector - self.shortfall.vector
        self.der.integral = self.integral_gain * (error + self.manual * (self.applied.vector - self.tau.vector))

    def outputs(self) -> None:
        error = self.desired.vector - self.measured.vector
        self.tau = self.desired.vector + self.proportional_gain * error + self.integral.vector

    def review_values(self, review: Review) -> None:
        review.unused("applied", review.is_zero("manual"), "manual is not connected")
        review.warn(ca.sum1(self.manual) * review.is_zero("applied"), "manual needs applied to be connected")
