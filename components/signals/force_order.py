from seafmu.model import Component, Input, Output, Wrench


class ForceOrder(Component):
    """A force order that is set by hand or by timed events, in place of a motion controller.

        τ = order

    Source: our own.
    """

    order = Input(Wrench, "Force and moment to order", optional=True)
    tau = Output(Wrench, "Ordered force and moment, τ")

    def outputs(self) -> None:
        self.tau = self.order
