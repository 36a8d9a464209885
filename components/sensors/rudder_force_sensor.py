from seafmu.model import Component, Input, Output, Parameter, Point, Sampled, SampleTime, Seed, Wrench
from seafmu.model.maths import force_at


class RudderForceSensor(Component):
    """Strain gauges on a rudder stock, which measure lift and drag.

        measured = force (1 + relative_noise w1) + bias + noise w2,    w1 and w2 standard normal

    Source: J. M. Haugland, master's thesis, NTNU, 2017, section 3.2. The relative noise is our own.
    """

    position = Parameter(0, Point, "Where the rudder's force acts")
    noise = Parameter(0.1**0.5, "N", "Standard deviation of the noise", min=0)
    relative_noise = Parameter(0, "1", "Standard deviation of further noise, as a share of the force", min=0)
    lift_bias = Parameter(0, "N", "Constant error in the lift")
    drag_bias = Parameter(0, "N", "Constant error in the drag")
    sample_time = SampleTime(0.1)
    seed = Seed()

    lift = Input("N", "True lift")
    drag = Input("N", "True drag")

    measured_lift = Sampled("N", "Measured lift", output=True)
    measured_drag = Sampled("N", "Measured drag", output=True)
    load = Output(Wrench, "Force and moment on the hull that the measurements stand for")

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        w = self.random.normal(4)
        self.measured_lift = self.lift * (1 + self.relative_noise * w[0]) + self.lift_bias + self.noise * w[1]
        self.measured_drag = self.drag * (1 + self.relative_noise * w[2]) + self.drag_bias + self.noise * w[3]

    def outputs(self) -> None:
        self.load = force_at(self.position, -self.measured_drag, self.measured_lift)
