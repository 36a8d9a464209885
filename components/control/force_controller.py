from seafmu.model import Component, Input, Output, Parameter, State, Wrench


class ForceController(Component):
    """PI feedback from the measured force, which makes up for the errors of the allocation's actuator models.

        τc = τη + Kp e + Ki ∫ e dt,    e = τη − τmeasured

    Against windup, the integral leaves out the part of the error that is due to the actuators' limits.
    """

    proportional_gain = Parameter(0.1, "1", "Kp", min=0)
    integral_gain = Parameter(0.01, "1/s", "Ki", min=0)

    desired = Input(Wrench, "Force and moment that the motion controller wants, τη")
    measured = Input(Wrench, "Force and moment that the actuators deliver")
    shortfall = Input(Wrench, "The part of the order that the actuators cannot deliver", optional=True)

    integral = State(Wrench, "Ki ∫ e dt")
    tau = Output(Wrench, "Force and moment to allocate, τc")

    def derivatives(self) -> None:
        self.der.integral = self.integral_gain * (self.desired.vector - self.measured.vector - self.shortfall.vector)

    def outputs(self) -> None:
        error = self.desired.vector - self.measured.vector
        self.tau = self.desired.vector + self.proportional_gain * error + self.integral.vector
