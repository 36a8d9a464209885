from seafmu.model import Parameter, State, Wrench
from seafmu.roles import ForceControllerRole


class ForceController(ForceControllerRole):
    """PI feedback from the measured force, which makes up for the errors of the allocation's actuator models.

        τc = τη + Kp e + Ki ∫ e dt,    e = τη − τmeasured

    Source: J. M. Haugland, master's thesis, NTNU, 2017, (3.6). The anti-windup is our own.

    Against windup, the integral leaves out the part of the error that is due to the actuators' limits.
    """

    proportional_gain = Parameter(0.1, "1", "Kp", min=0)
    integral_gain = Parameter(0.01, "1/s", "Ki", min=0)

    integral = State(Wrench, "Ki ∫ e dt")

    def derivatives(self) -> None:
        self.der.integral = self.integral_gain * (self.desired.vector - self.measured.vector - self.shortfall.vector)

    def outputs(self) -> None:
        error = self.desired.vector - self.measured.vector
        self.tau = self.desired.vector + self.proportional_gain * error + self.integral.vector
