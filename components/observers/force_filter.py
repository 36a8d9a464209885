from seafmu.model import Component, Expr, Input, Output, Parameter, State, Wrench, derived


class ForceFilter(Component):
    """A filter for noisy force measurements.

        τ = expected + (measured − expected) / (T s + 1)²

    Source: our own.

    Only what a model does not explain is filtered, so the part that it does explain passes with no lag. With no
    expected force, this is a plain low-pass filter.
    """

    time_constant = Parameter(0.5, "s", "T", above=0)

    measured = Input(Wrench, "Measured force and moment")
    expected = Input(Wrench, "What a model expects them to be", optional=True)

    once = State(Wrench, "The difference, after one lag")
    twice = State(Wrench, "The difference, after both")
    tau = Output(Wrench, "Filtered force and moment, τ")

    @derived
    def max_step(self) -> Expr:
        return self.time_constant / 4

    def initialize(self) -> None:
        self.once = self.twice = self.measured.vector - self.expected.vector

    def derivatives(self) -> None:
        self.der.once = (self.measured.vector - self.expected.vector - self.once.vector) / self.time_constant
        self.der.twice = (self.once.vector - self.twice.vector) / self.time_constant

    def outputs(self) -> None:
        self.tau = self.expected.vector + self.twice.vector
