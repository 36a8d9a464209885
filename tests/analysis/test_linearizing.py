import casadi as ca
import numpy as np
import pytest
from scipy import signal

import seafmu
from seafmu.model import (
    Block,
    Component,
    Input,
    Output,
    Parameter,
    PythonComponent,
    Sampled,
    SampleTime,
    State,
    derived,
)


class Pendulum(Component):
    """A damped pendulum."""

    length = Parameter(2, "m", "Length", above=0)
    push = Input("rad/s2", "Push")
    locked = Input(bool, "Not used", optional=True)
    angle = State("rad", "Angle", output=True)
    rate = State("rad/s", "Rate")
    reach = Output("1", "A nonlinear output")

    @derived
    def stiffness(self):
        return 9.81 / self.length

    def derivatives(self):
        self.der.angle = self.rate
        self.der.rate = self.push - self.stiffness * ca.sin(self.angle) - 0.5 * self.rate

    def outputs(self):
        self.reach = self.length * ca.sin(self.angle) + self.push**2


class Delay(Component):
    """A sampled lag and a delay."""

    sample_time = SampleTime(0.2)
    u = Input("1", "In")
    x = Sampled(Block(2), "Memory")
    y = Output("1", "Out")

    def update(self):
        self.x = ca.vertcat(0.9 * self.x[0] + self.u, self.x[0])

    def outputs(self):
        self.y = ca.sqrt(self.x[1])


class FreeForm(PythonComponent):
    """Nothing to trace."""


def test_a_pendulum_has_its_textbook_matrices():
    model = seafmu.linearize(Pendulum, {"length": "300 cm", "angle": "60 deg", "push": 2})
    assert (model.states, model.inputs, model.outputs, model.dt) == (["angle", "rate"], ["push"], ["angle", "reach"], 0)
    expected = [[0, 1], [-9.81 / 6, -0.5]], [[0], [1]], [[1, 0], [1.5, 0]], [[0], [4]]
    for found, matrix in zip(model.matrices, expected, strict=True):
        assert found == pytest.approx(np.array(matrix))
    assert [*model.x0, *model.u0, *model.y0] == pytest.approx([np.pi / 3, 0, 2, np.pi / 3, 1.5 * np.sqrt(3) + 4])
    assert model.drift == pytest.approx([0, 2 - 9.81 / 3 * np.sin(np.pi / 3)])


def test_scipy_takes_the_chosen_signals_in_their_order():
    model = seafmu.linearize(Pendulum, states=["rate", "angle"], outputs="angle")
    assert pytest.approx(np.array([[-0.5, -4.905], [1, 0]])) == model.A
    _, response = signal.step(signal.StateSpace(*model.matrices), T=np.linspace(0, 60, 100))
    assert response[-1] == pytest.approx(2 / 9.81, rel=1e-5)


def test_a_sampled_component_gives_a_discrete_model():
    model = seafmu.linearize(Delay, {"x": [1, 4]})
    assert (model.states, model.dt) == (["x_1", "x_2"], 0.2)
    assert np.block([[model.A, model.B], [model.C, model.D]]) == pytest.approx(
        np.array([[0.9, 0, 1], [1, 0, 0], [0, 0.25, 0]])
    )
    assert model.drift == pytest.approx([-0.1, -3])


def test_a_component_with_no_states_is_a_gain():
    model = seafmu.linearize("LoadSum", inputs=["load_1_x", "load_2_n"], outputs=["tau_n", "tau_x"])
    assert model.A.shape == (0, 0)
    assert model.D.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("component", "options", "message"),
    [
        (FreeForm, {}, "Only a symbolic component"),
        ("Oter", {}, "no component 'Oter'"),
        (Pendulum, {"at": {"angel": 1}}, "no variable 'angel'"),
        (Pendulum, {"at": {"reach": 1}}, "reach cannot be set"),
        (Pendulum, {"at": {"angle": "3 m"}}, "angle: "),
        (Pendulum, {"at": {"angle": np.nan}}, "angle must be finite"),
        (Pendulum, {"at": {"length": 0}}, "above 0"),
        (Pendulum, {"states": "push"}, "no state 'push'"),
        (Pendulum, {"inputs": "locked"}, "no input 'locked'"),
        (Pendulum, {"outputs": ["reach", "reach"]}, "chosen twice"),
        (Delay, {}, "y has no finite slope in x_2"),
    ],
)
def test_mistakes_are_explained(component, options, message):
    with pytest.raises(seafmu.InputError, match=message):
        seafmu.linearize(component, **options)
