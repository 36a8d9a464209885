from seafmu.model import Component, Expr, Input, Parameter, State, Wrench, derived


class ForceLag(Component):
    """Ideal actuators, which deliver any force order after a lag.

        T d(load)/dt = τ − load

    Source: the cases M4 to M7 of Haugland's thesis (NTNU, 2017).
    """

    time_constant = Parameter(5, "s", "T", above=0)
    tau = Input(Wrench, "Ordered force and moment, τ")
    load = State(Wrench, "Force and moment on the hull", output=True)

    @derived
    def max_step(self) -> Expr:
        return self.time_constant / 10

    def derivatives(self) -> None:
        self.der.load = (self.tau.vector - self.load.vector) / self.time_constant
