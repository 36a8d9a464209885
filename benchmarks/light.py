"""The light FMU that the ring benchmarks are made of."""

from seafmu.model import Array, Component, Input, Parameter, Sampled, SampleTime


class Light(Component):
    """Six first-order filters, which cost next to nothing, so that what is timed is the master.

    y ← y + 0.1 (u + level − y)
    """

    level = Parameter(1, "1", "What it adds to its input")
    sample_time = SampleTime(0.01)
    u = Input(Array("1", 6), "Input")
    y = Sampled(Array("1", 6), "Output", output=True)

    def update(self) -> None:
        self.y = self.y + 0.1 * (self.u + self.level - self.y)
