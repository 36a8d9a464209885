"""The order that the allocation benchmark shares out."""

import casadi as ca

from seafmu.model import Component, Parameter, Sampled, SampleTime, Seed, Wrench


class Orders(Component):
    """Slow swings through zero in each axis, with 2 % of noise."""

    size = Parameter(0, Wrench, "Amplitude")
    sample_time = SampleTime(0.5)
    seed = Seed()
    tau = Sampled(Wrench, "Order", output=True)

    def update(self) -> None:
        swing = ca.sin(self.time * ca.DM([0.031, 0.023, 0.017]))
        self.tau = self.size.vector * (swing + 0.02 * self.random.normal(3))
