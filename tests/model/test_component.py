import math

import numpy as np
import pytest
from scipy.special import erf
from support.blocks import Clock, Root

from seafmu import InputError, RunError
from seafmu.model import (
    Array,
    Component,
    Input,
    Instance,
    Matrix,
    Output,
    Parameter,
    Pose,
    PythonComponent,
    Sampled,
    SampleTime,
    Seed,
    State,
    Velocity,
    Wrench,
    derived,
)
from seafmu.model.layout import layout_of
from seafmu.model.tracing import trace


class Spring(Component):
    """A mass on a spring."""

    mass = Parameter("2 t", "kg", "Mass", above=0)
    stiffness = Parameter(8e3, "N/m", "Stiffness", min=0)
    force = Input("N", "Force")
    position = State("m", "Position", output=True)
    speed = State("m/s", "Speed")
    pull = Output("N", "Force in the spring")
    net = Output("N", "Net force")
    max_step = 0.01

    @derived("rad/s")
    def frequency(self):
        """Natural frequency."""
        return (self.stiffness / self.mass) ** 0.5

    def check(self):
        self.require(self.frequency < 50, "stiffness is too high for the step")

    def initialize(self):
        self.position = 1

    def derivatives(self):
        self.der.position = self.speed
        self.der.speed = self.net / self.mass

    def outputs(self):
        self.pull = self.stiffness * self.position
        self.net = self.force - self.pull


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("steps", [1, 7])
def test_any_communication_step_gives_the_closed_form(direct, steps):
    spring = Instance(Spring, direct=direct)
    for _ in range(steps):
        spring.step(1.5 / steps)
    assert spring["position"] == pytest.approx(math.cos(2 * 1.5), abs=1e-8)


def test_derived_values_follow_tunable_parameters():
    spring = Instance(Spring)
    spring.step(0.1)
    assert spring["frequency"] == 2
    spring["stiffness"] = "18 kN/m"
    assert spring["frequency"] == 3


def test_invalid_values_are_refused_by_name():
    with pytest.raises(InputError, match="mass = 0 is not valid: it must be above 0"):
        Instance(Spring, {"mass": 0}).start()
    with pytest.raises(InputError, match="stiffness is too high"):
        Instance(Spring, {"mass": 1}).start()
    with pytest.raises(RunError, match="y is not finite"):
        Instance(Root).step(3)
    with pytest.raises(InputError, match="Did you mean 'stiffness'"):
        Instance(Spring, {"stifness": 1})


def test_dependencies_are_those_of_the_equations():
    model = trace(Spring)
    names, by_name = model.layout.names, model.layout.by_name
    found = model.dependencies(initial=False)
    assert {names[index] for index in found[by_name["pull"].index]} == {"stiffness", "position"}
    assert {names[index] for index in found[by_name["net"].index]} == {"stiffness", "position", "force"}


@pytest.mark.parametrize("step", [0.1, 1 / 3, 1, 2.5, 10])
def test_a_sampled_component_keeps_its_own_time(step):
    clock = Instance(Clock, start_time=7.3)
    for _ in range(round(10 / step)):
        clock.step(step)
    assert clock["count"] == 10


def test_ports_arrays_and_matrices_flatten_with_their_units():
    class Shapes(Component):
        damping = Parameter(np.arange(9).reshape(3, 3), Matrix(Wrench, per=Velocity), "D")
        pose = Input(Array(Pose, 2), "Poses")
        row = Output(Array("1", 3), "Row")

        def outputs(self):
            self.row = self.damping[1, :] * self.pose[1].heading

    layout = layout_of(Shapes)
    assert (layout.by_name["damping_2_3"].start, layout.by_name["damping_2_3"].unit) == (5, "N.s/rad")
    assert layout.by_name["pose_2_heading"].unit == "rad"
    assert Instance(Shapes, {"pose_2_heading": 2})["row"].tolist() == [6, 8, 10]


def test_a_free_form_component_sees_numbers():
    class Smooth(PythonComponent):
        sample_time = SampleTime(1)
        seed = Seed()
        pose = Input(Pose, "Pose")
        y = Sampled("1", "Sum", output=True)

        def update(self):
            if self.pose.north > 0:
                self.y += erf(self.pose.vector).sum() + 0 * self.random.normal()

    smooth = Instance(Smooth, {"pose": [1, 2, 3]})
    smooth.step(2)
    assert smooth["y"] == pytest.approx(2 * sum(map(math.erf, (1, 2, 3))))


@pytest.mark.parametrize("base", [Component, PythonComponent])
def test_members_and_elements_can_be_assigned_in_place(base):
    class Pieces(base):
        sample_time = SampleTime(1)
        count = Sampled(Array("1", 2), "Counts", output=True)
        pose = Output(Pose, "Pose")

        def update(self):
            self.count[1] += 3

        def outputs(self):
            self.pose = Pose(east=1)
            self.pose.north = self.count[1]

    pieces = Instance(Pieces)
    pieces.step(2)
    assert pieces["pose"].vector.tolist() == [6, 1, 0]


def branch(self):
    self.y = 1 if self.u > 0 else 0


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"outputs": branch}, r"test_component.py, line \d+: Faulty: Python's if.* Use if_else"),
        ({"outputs": lambda self: math.sin(self.u)}, "math functions cannot see into a symbol"),
        ({"initialise": lambda self: None}, "should be called 'initialize'"),
        ({"outputs": lambda self: None}, "does not assign self.y"),
        ({"outputs": lambda self: setattr(self, "u", 1)}, "cannot assign self.u"),
        ({"outputs": lambda self: setattr(self, "y", [1, 2])}, "self.y: expected 1 value"),
        ({"outputs": lambda self: self.random}, "needs 'seed = Seed"),
        ({"x": State("m", "State")}, "does not assign self.der.x"),
        ({"update": lambda self: None}, "needs 'sample_time"),
        ({"check": lambda self: self.u}, "parameters only"),
        ({"time": Parameter(1, "s", "Time")}, "reserved"),
        ({"a": Input(Pose, "A"), "a_north": Input("m", "B")}, "'a_north' is declared twice"),
    ],
)
def test_mistakes_in_a_component_are_explained(methods, message):
    body = {"u": Input("m", "U"), "y": Output("m", "Y"), "outputs": lambda self: setattr(self, "y", 0)}
    with pytest.raises(InputError, match=message):
        trace(type("Faulty", (Component,), body | methods))
