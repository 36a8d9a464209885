import casadi as ca
import numpy as np
import pytest
from support.systems import command, each_system, system

import seafmu
from seafmu.analysis.convergence import check_convergence
from seafmu.model import Component, Input, Output, Parameter, State


class Integrator(Component):
    """An integrator, and some views of its value."""

    gain = Parameter(1, "1", "Gain")
    initial = Parameter(0, "1", "Start value")
    u = Input("1", "Rate")
    y = State("1", "Integral", output=True)
    far = Output("m", "The value, far from the origin")
    speck = Output("m", "A negligible part of the value")
    heading = Output("rad", "The value about south, wrapped")
    positive = Output(bool, "The value is above zero")
    relay = Output("1", "The sign of the value")

    def initialize(self):
        self.y = self.initial

    def derivatives(self):
        self.der.y = self.gain * self.u

    def outputs(self):
        self.far = 1000 + self.y
        self.speck = 1e-6 * self.y
        self.heading = ca.atan2(ca.sin(np.pi + self.y / 10), ca.cos(np.pi + self.y / 10))
        self.positive = self.y > 0
        self.relay = ca.sign(self.y)


def loop(step, stop=8, part=Integrator, **experiment):
    """a' = b and b' = -a, from a = 1."""
    wires, values = {"a.u": "b.y", "b.u": "a.y"}, {"a.initial": 1, "b.gain": -1}
    return system({"a": part, "b": part}, wires, values, step=step, stop=stop, algorithm="jacobi", **experiment)


def closed_form(step, time):
    """Jacobi makes the loop Euler's method: a - ib = (1 + i step) ** (time / step). Gives a at both steps."""
    return [((1 + 1j * h) ** np.round(time / h)).real for h in (step, step / 2)]


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize(("step", "interval"), [(0.1, None), (0.1, 0.4), (0.005, 0.1)])
def test_the_change_is_that_of_the_closed_form(step, interval):
    coarse, fine = closed_form(step, np.arange(0, 8.01, interval or step))
    changes = check_convergence(loop(step, interval=interval)).changes
    assert changes["a.y"] == pytest.approx(rms(coarse - fine) / rms(fine))
    assert changes["a.far"] == pytest.approx(rms(coarse - fine) / fine.std())
    assert changes["a.heading"] == pytest.approx(changes["a.far"])
    assert changes["a.positive"] == pytest.approx(np.mean((coarse > 0) != (fine > 0)))


def test_a_long_step_fails_and_a_short_one_passes():
    long = check_convergence(loop(0.1))
    assert not long.passed
    assert {"a.y", "b.y", "a.far", "a.heading"} <= set(long.dependent)
    assert "a.speck" not in long.dependent
    assert list(long.changes.values()) == sorted(long.changes.values(), reverse=True)
    assert check_convergence(loop(0.1), step=0.01).passed
    assert check_convergence(loop(0.1), tolerance=0.5).passed


def test_a_switch_that_moves_by_a_row_is_forgiven():
    coarse, fine = closed_form(0.05, np.arange(0, 20.01, 0.05))
    assert rms(np.sign(coarse) - np.sign(fine)) > 0.05
    assert check_convergence(loop(0.05, stop=20)).changes["a.relay"] == 0


def test_a_run_that_grows_beyond_what_can_be_squared_fails():
    assert check_convergence(loop(1, stop=1200), record=["a.y"]).dependent["a.y"] > 1e50


@pytest.mark.parametrize("stop", [2.003, 2.005, 2.007])
def test_an_event_and_a_stop_between_steps(stop):
    uneven = loop(0.01, stop=stop).with_events(seafmu.Event(1.002, "set", "a.gain", 0.5))
    assert 0 < check_convergence(uneven).changes["a.y"] < 0.01


def test_an_instance_keeps_its_own_rate():
    found = check_convergence(loop(0.1, part=seafmu.Part(Integrator, step=0.2)))
    assert found.own_rate == ("a", "b")
    assert found.changes["a.y"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"tolerance": 0}, "above 0"), ({"tolerance": np.nan}, "above 0"), ({"stop": 0.01}, "shorter than one step")],
)
def test_bad_input(options, message):
    with pytest.raises(seafmu.InputError, match=message):
        check_convergence(loop(0.1), **options)


def test_the_command():
    check = ("check", "azimuth/surge_step", "--convergence")
    passed, failed = command(*check), command(*check, "--tolerance", "1e-6", "--record", "thrust.tau")
    assert (passed.returncode, failed.returncode) == (0, 1)
    assert "No signal changes by more than 5 % from a step of 0.002 s to 0.001 s" in passed.stdout
    assert "thrust.tau_x" in failed.stdout
    assert "vessel." not in failed.stdout
    assert command("check", "azimuth/surge_step", "--tolerance", "0.1").returncode == 2


@pytest.mark.parametrize("name", each_system("gunnerus/dp", "otter/speed_heading", "azimuth/yaw_step", "screw/land"))
def test_no_shipped_system_depends_on_its_step(name):
    assert check_convergence(name).dependent == {}
