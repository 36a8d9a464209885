"""The variable step, on the quarter car of Sadjina and others (2017), whose exact motion is a matrix exponential."""

import numpy as np
import pytest
from scipy.linalg import expm
from support.foreign import foreign_fmu
from support.systems import in_peer

import seafmu

MODELS = '''
from seafmu.model import *

class Chassis(Component):
    """400 kg."""
    max_step = 1e-3
    force = Input("N", "From the suspension")
    height = State("m", "Height", output=True)
    velocity = State("m/s", "Velocity", output=True)
    def derivatives(self):
        self.der.height, self.der.velocity = self.velocity, self.force / 400

class Wheel(Component):
    """40 kg on a tyre, which stands on a step in the road, with the suspension."""
    max_step = 1e-3
    road = Parameter(0.1, "m", "The road's height")
    chassis_velocity = Input("m/s", "That of the chassis")
    height = State("m", "Height", output=True)
    velocity = State("m/s", "Velocity")
    squeeze = State("m", "Of the spring")
    force = Output("N", "On the chassis")
    def outputs(self):
        self.force = 15_000 * self.squeeze + 1_000 * (self.velocity - self.chassis_velocity)
    def derivatives(self):
        self.der.height, self.der.squeeze = self.velocity, self.velocity - self.chassis_velocity
        self.der.velocity = (150_000 * (self.road - self.height) - self.force) / 40
'''
SYSTEM = """
components = { chassis = "car.py:Chassis", wheel = "car.py:Wheel" }
connections = { chassis.force = "wheel.force", wheel.chassis_velocity = "chassis.velocity" }
[experiment]
algorithm = "ecco"
step = "0.1 ms"
stop = 4
[experiment.ecco]
min_step = 1e-6
max_step = "10 ms"
absolute_tolerance = "1e-5 J"
relative_tolerance = 0
bonds.suspension = ["chassis.velocity", "wheel.force"]
"""


def exact_height(times):
    """The state is the chassis's height and velocity, the wheel's, and 1."""
    force = np.array([-15_000, -1_000, 15_000, 1_000, 0])
    tyre = np.array([0, 0, -150_000, 0, 15_000])
    matrix = np.array([[0, 1, 0, 0, 0], force / 400, [0, 0, 0, 1, 0], (tyre - force) / 40, [0] * 5])
    return np.array([expm(matrix * time)[0, 4] for time in times])


@pytest.fixture
def car(write):
    write("car.py", MODELS)
    return lambda old="", new="": write("car.toml", SYSTEM.replace(old, new))


def residual_energy(results):
    """What the two sides of the bond disagree on, over all steps."""
    force, velocity = results["wheel.force"], results["chassis.velocity"]
    return np.abs(force[:-1] * velocity[1:] - force[1:] * velocity[:-1]) @ np.diff(results.time)


def test_rows_at_fixed_times_follow_the_exact_motion(car):
    results = seafmu.run(car(), interval=0.02)
    assert results.time.tolist() == [number / 50 for number in range(201)]
    assert results.info["longest_step"] > 100 * results.info["shortest_step"]
    assert results["chassis.height"] == pytest.approx(exact_height(results.time), abs=1e-3 * 0.1)


def test_it_keeps_energy_better_than_as_many_fixed_steps(car):
    varied = seafmu.run(car())
    with pytest.warns(seafmu.SeafmuWarning, match="settings for ecco have no effect"):
        fixed = seafmu.run(car(), algorithm="jacobi", step=4 / varied.info["steps"])
    assert residual_energy(varied) < residual_energy(fixed) / 2
    assert residual_energy(varied) / varied.info["steps"] == pytest.approx(1e-5, rel=0.25)  # Its tolerance.


def test_with_no_interval_each_step_has_a_row_and_figures_weigh_them(car, tmp_path):
    figure = '[report.figures]\nMean = { of = "chassis.height", statistic = "mean" }\n[experiment]'
    results = seafmu.run(car("[experiment]", figure), out=tmp_path / "out")
    steps = np.diff(results.time)
    assert (len(steps), results.time[-1], steps[0]) == (results.info["steps"], 4, 1e-4)
    assert 1e-6 * (1 - 1e-6) <= steps.min() < steps.max() <= 0.01 * (1 + 1e-6)
    assert results.info["figures"][0]["value"] == pytest.approx(exact_height(np.linspace(0, 4, 401)).mean(), rel=3e-3)


def test_a_step_ends_at_an_event_and_shortens_after_it(car):
    system = seafmu.load_system(car()).with_events(seafmu.Event(6.0123, "set", "wheel.road", 0))
    results = seafmu.run(system, stop=7)
    (row,) = np.flatnonzero(results.time == 6.0123)
    steps = np.diff(results.time)
    assert steps[row + 20] < steps[row - 5] / 20


def test_each_tolerance_counts_and_one_out_of_reach_is_named(car):
    def steps(*change):
        return seafmu.run(car(*change), stop=1).info["steps"]

    assert steps("1e-5 J", "1e-3 J") == pytest.approx(steps() / 10, rel=0.15)  # The residual goes as the step squared.
    assert steps("relative_tolerance = 0", "relative_tolerance = 1e-2") < steps() / 2
    with pytest.warns(seafmu.SeafmuWarning, match="called for a shorter step than the least allowed, 0.0001 s"):
        steps("min_step = 1e-6", "min_step = 1e-4")


def test_it_is_stepped_by_hand_and_checked_for_convergence(car):
    with seafmu.Simulation(car()) as simulation:
        simulation.step(5000)
        assert simulation.time == 0.5
        assert simulation["chassis.height"] == pytest.approx(exact_height([0.5])[0], rel=1e-3)
    assert seafmu.check_convergence(car(), stop=1).passed


@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
@pytest.mark.parametrize(("form", "name"), [("toml", "flat.toml"), ("osp", "osp")])
def test_it_travels(car, form, name, tmp_path):
    seafmu.export(car(), form, tmp_path / name)
    ours, back = (seafmu.run(source, stop=0.3) for source in (car(), tmp_path / name))
    assert np.array_equal(ours.time, back.time)


@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
def test_libcosim_chooses_the_same_steps(car, tmp_path):
    """It counts time in whole nanoseconds."""
    seafmu.export(car(), "osp", tmp_path / "osp")
    theirs = in_peer("libcosim", tmp_path / "osp", ["chassis.height"], 1e-4, 500, 4)
    assert theirs[:, 0] == pytest.approx(seafmu.run(car())["chassis.height"][500:2001:500], rel=5e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('bonds.suspension = ["chassis.velocity", "wheel.force"]', "", "the system has none"),
        ('"wheel.force"]', '"wheel.forse"]', "the bond 'suspension'.*Did you mean 'force'"),
        ('"wheel.force"]', '"chassis.force"]', "chassis.force is not a real output that drives an input"),
        ('"wheel.force"]', '"chassis.velocity"]', "both sides are outputs of chassis"),
        (', "wheel.force"]', "]", "line 14.*expected the outputs of its two sides"),
        ("min_step = 1e-6", "min_step = 1e-3", "must lie between min_step and max_step"),
        ('"1e-5 J"', '"1 m"', "absolute_tolerance"),
        (
            "components = {",
            'allow_unconnected = true\ncomponents = { rigid = "rigid.fmu",',
            "rigid take steps of one size",
        ),
    ],
)
def test_mistakes_are_named(car, old, new, message, tmp_path):
    foreign_fmu(tmp_path / "rigid.fmu", variable_step=False)
    with pytest.raises(seafmu.InputError, match=message):
        seafmu.check(car(old, new))


def test_a_step_that_is_too_long_fails_the_convergence_check(car):
    coarse = car('max_step = "10 ms"\nabsolute_tolerance = "1e-5 J"', "max_step = 1\nabsolute_tolerance = 3")
    found = seafmu.check_convergence(coarse, tolerance=0.01)
    assert found.rows >= 1000
    assert "chassis.velocity" in found.dependent


def test_a_live_run_replays(car, tmp_path):
    with pytest.warns(seafmu.SeafmuWarning, match="ecco only shortens that step"):
        live = seafmu.run_live(car(), speed=100, stop=0.2, out=tmp_path / "live", report=False)
    assert np.array_equal(live["chassis.height"], seafmu.run(tmp_path / "live" / "replay.toml")["chassis.height"])
