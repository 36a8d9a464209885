"""Small components whose behaviour has a closed form."""

import casadi as ca

from seafmu.model import Component, Input, Output, Parameter, Sampled, SampleTime, State


class Gain(Component):
    """y = k u"""

    k = Parameter(1, "1", "Gain")
    u = Input("m", "Input")
    y = Output("m", "Output")

    def outputs(self):
        self.y = self.k * self.u


class Integrator(Component):
    """dx/dt = k u"""

    k = Parameter(1, "1/s", "Gain")
    initial = Parameter(0, "m", "Start", tunable=False)
    u = Input("m", "Input")
    x = State("m", "State", output=True)

    def initialize(self):
        self.x = self.initial

    def derivatives(self):
        self.der.x = self.k * self.u


class Clock(Component):
    """Gives the time, and counts its samples."""

    sample_time = SampleTime(1.0)
    count = Sampled(int, "Samples so far", output=True)
    now = Output("m", "The time, as a length")
    late = Output(bool, "Past 2 s")
    millimetres = Output("mm", "The same length")

    def update(self):
        self.count = self.count + 1

    def outputs(self):
        self.now, self.late, self.millimetres = self.time, self.time > 2, 1000 * self.time


class Root(Component):
    """Not finite after `end`."""

    end = Parameter(2.25, "s", "When it fails")
    y = Output("1", "√(end − t)")

    def outputs(self):
        self.y = ca.sqrt(self.end - self.time)
