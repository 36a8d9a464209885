from seafmu.model import Array, Component, Input, Output, Wrench6


class LoadSum(Component):
    """The sum of up to 16 loads about the body origin.

        τ = Σ load

    Source: our own.
    """

    load = Input(Array(Wrench6, 16), "A load to add", optional=True)
    tau = Output(Wrench6, "The sum, τ")

    def outputs(self) -> None:
        self.tau = sum(load.vector for load in self.load)
