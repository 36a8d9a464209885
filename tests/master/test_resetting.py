"""A reset or restored simulation against a new one, digit for digit."""

from dataclasses import replace

import numpy as np
import pytest
from support.ball import ball_fmu
from support.foreign import FAULTS, foreign_fmu
from support.systems import command, each_system, loose

import seafmu
from seafmu.system.ecco import Ecco

pytestmark = pytest.mark.filterwarnings("ignore:.*(left unconnected|seed has no effect)")
EVENTS = [
    seafmu.Event(1, "ramp", "current.speed", 0.6, 4),
    seafmu.Event(1.5, "bias", "gnss.measured_position_north", 1),
    seafmu.Event(2, "override", "bow.speed_command", 3),
    seafmu.Event(2.05, "override", "reference.setpoint_east", 4),
    seafmu.Event(3, "set", "compass.dropout", True),
    seafmu.Event(4, "release", "gnss.measured_position_north"),
    seafmu.Event(4.55, "release", "reference.setpoint_east"),
    seafmu.Event(5, "release", "bow.speed_command"),
]


def busy(algorithm="gauss-seidel"):
    """With every kind of event, and two slower components."""
    system = seafmu.load_system("gunnerus/dp").with_events(*EVENTS).with_experiment(stop=7, algorithm=algorithm)
    slower = {name: replace(system.components[name], step=0.4) for name in ("reference", "current")}
    return replace(system, components={**system.components, **slower})


class Recorder(seafmu.Simulation):
    def __init__(self, system):
        self.batches = []
        super().__init__(system, on_rows=self.batches.append)

    def rest(self):
        """The rows from now to the stop time."""
        self.flush()
        self.batches[:] = [self.batches[-1][-1:]]
        self.run()
        return np.vstack(self.batches)


def rows_of(system, **options):
    return np.column_stack(list(seafmu.run(system, **options).values()))


@pytest.mark.parametrize("name", each_system("otter/waypoints"))
def test_a_reset_with_a_seed_equals_a_new_simulation(name):
    plan = seafmu.check(seafmu.load_system(name).with_experiment(stop=4))
    seeds = [s for s in plan.signals() if s.variable.name == "seed"]
    moved = {s.name: plan.values.get(s, s.variable.start) + 3000 for s in seeds}
    with Recorder(plan) as simulation:
        simulation.run()
        simulation.reset(seed=3)
        assert np.array_equal(simulation.rest(), rows_of(plan, set=moved))


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
def test_a_reset_takes_values_and_leaves_nothing_behind(algorithm):
    system = busy(algorithm)
    with Recorder(system) as simulation:
        for values in (
            {"vessel.initial_pose_heading": "20 deg", "waves.significant_height": 3},
            {"bow_max_thrust": 9e3},
            {},
        ):
            simulation["wind.speed"] = 9
            simulation.apply("freeze", "observer.pose")
            simulation.advance_to(simulation.time + 2.55)
            simulation.reset(values)
            assert simulation.time == 0
            assert np.array_equal(simulation.rest(), rows_of(system, set=values))


def test_a_bad_value_is_named_and_a_later_reset_works():
    with seafmu.Simulation("gunnerus/dp") as simulation:
        for values, message in [
            ({"current.sped": 1}, "Did you mean 'speed'"),
            ({"vessel.tau_x": 1}, "is driven by thrust.tau_x"),
            ({"vessel.pose_north": 1}, "computed by the FMU"),
            ({"current.speed": -1}, "must be at least"),
        ]:
            with pytest.raises(seafmu.InputError, match=message):
                simulation.reset(values)
        with pytest.raises(seafmu.InputError, match="whole number from 0 up"):
            simulation.reset(seed=-1)
        with pytest.raises(seafmu.RunError, match="not finite"):
            simulation.apply("override", "vessel.tau_x", 1e308)
            simulation.step(20)
        simulation.reset(seed=2**62)
        simulation.step(5)
        assert (simulation.time, simulation.failed) == (0.5, False)


@pytest.mark.parametrize("isolate", [False, True])
def test_foreign_fmus_are_loaded_anew(isolate, tmp_path):
    values = {"a.increment": 2, "a.fault_time": 2, "a.fault": FAULTS["crash" if isolate else "fatal"]}
    with seafmu.Simulation(loose({"a": foreign_fmu(tmp_path / "a.fmu")}, None, values, isolate=isolate)) as simulation:
        with pytest.raises(seafmu.RunError):
            simulation.step(5)
        simulation.reset({"a.fault": 0})
        simulation.step(5)
        assert simulation["a.count"] == 10
    with pytest.raises(seafmu.RunError, match="it is closed"):
        simulation.reset()


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
def test_a_restored_run_goes_on_as_it_would_have(algorithm, tmp_path):
    with Recorder(busy(algorithm)) as simulation, Recorder(busy(algorithm)) as other:
        for time in (0, 2.1, 3, 4.3):
            simulation.reset(seed=1)
            simulation.advance_to(time)
            simulation["wind.speed"] = 5
            state = simulation.save(tmp_path / "saved.state")
            simulation.advance_to(time + 0.1)
            expected = simulation.rest()
            for restored, source in ((simulation, state), (other, tmp_path / "saved.state")):
                restored.restore(source)
                assert restored.time == time
                restored.advance_to(time + 0.1)
                assert np.array_equal(restored.rest(), expected)


def test_a_restored_run_has_the_saved_runs_coming_events():
    system = loose({"current": "Current"})
    with (
        seafmu.Simulation(system.with_events(seafmu.Event(3, "set", "current.speed", 2))) as first,
        seafmu.Simulation(system) as other,
    ):
        other.restore(first.save())
        other.step(4)
        assert other["current.speed"] == 2


def test_a_solver_and_a_variable_step_are_restored_too():
    ecco = Ecco({"shaft": (("propeller.load_x",), ("vessel.velocity_u",))})
    parts = {"vessel": seafmu.Part("Vessel", solver="cvode"), "propeller": "Propeller"}
    wires = {"vessel.tau_x": "propeller.load_x", "propeller.relative_velocity_u": "vessel.velocity_u"}
    with Recorder(
        loose(parts, wires, {"propeller.speed_command": 5}, step=0.01, stop=2, algorithm="ecco", ecco=ecco)
    ) as simulation:
        simulation.advance_to(1)
        state, expected = simulation.save(), simulation.rest()
        simulation.restore(state)
        assert np.array_equal(simulation.rest(), expected)


class TestARunFromASavedState:
    @pytest.fixture
    def state(self, tmp_path):
        seafmu.run("gunnerus/dp", stop=20, record="vessel.pose", save_state=tmp_path / "settled.state")
        return tmp_path / "settled.state"

    def test_it_equals_the_rest_of_one_run(self, state, tmp_path):
        done = command("run", "gunnerus/dp", "--state", state, "--stop", 25, "--out", tmp_path / "out", "--no-report")
        assert "5 s in 50 steps" in done.stdout
        rest = np.column_stack(list(seafmu.Results.open(tmp_path / "out").values()))
        assert np.array_equal(rest, rows_of("gunnerus/dp", stop=25)[200:])

    def test_a_tunable_value_changes_from_then_on(self, state):
        changed = seafmu.load_system("gunnerus/dp").with_events(seafmu.Event(20, "set", "current.speed", 1))
        found = rows_of("gunnerus/dp", stop=25, state=state, set={"current.speed": 1})
        assert np.array_equal(found[1:], rows_of(changed, stop=25)[201:])

    def test_a_component_with_another_seed_starts_afresh_where_the_ship_is(self, state):
        with pytest.warns(seafmu.SeafmuWarning, match=r"start afresh at 20 s: gnss \(seed\)"):
            found = seafmu.run("gunnerus/dp", stop=25, state=state, set={"gnss.seed": 77})
        same = seafmu.run("gunnerus/dp", stop=25, state=state)
        assert found["vessel.pose_east"][0] == same["vessel.pose_east"][0] < -0.5
        assert found["gnss.measured_position_east"][0] == pytest.approx(found["vessel.pose_east"][0], abs=0.4)
        assert not np.array_equal(found["gnss.measured_position_east"], same["gnss.measured_position_east"])

    @pytest.mark.filterwarnings("ignore:.*start afresh")
    def test_what_events_had_changed_stays_until_it_is_given_anew(self, tmp_path):
        system = seafmu.load_system("gunnerus/dp").with_events(seafmu.Event(1, "set", "current.speed", 1))
        seafmu.run(system, stop=2, set={"wind.speed": 3}, save_state=(state := tmp_path / "risen.state"))
        with pytest.warns(seafmu.SeafmuWarning, match="from the saved run's values to this system's: wind.speed"):
            batch = seafmu.Batch(system, 2, outputs="current.speed", state=state)
        with batch:
            assert batch.step().tolist() == [[1], [1]]
            assert batch.reset(values={"current.speed": [0.2, 0.2]}).tolist() == [[0.2], [0.2]]  # Its start value.
        again = seafmu.run(
            system, stop=3, state=state, set={"current.speed": 0.2, "wind.speed": 3}, record="current.speed"
        )
        assert again["current.speed"][-1] == 0.2

    def test_it_is_saved_between_the_steps_of_a_slower_component(self, tmp_path):
        seafmu.run(busy(), stop=2.3, save_state=tmp_path / "s.state")
        assert np.array_equal(rows_of(busy(), state=tmp_path / "s.state"), rows_of(busy())[23:])

    def test_it_replaces_only_another_state(self, state, tmp_path):
        (fmu,) = seafmu.build("Propeller", out=tmp_path)
        seafmu.run("gunnerus/dp", stop=1, save_state=state)
        with pytest.warns(seafmu.SeafmuWarning, match="kept"):
            seafmu.run("gunnerus/dp", stop=1, save_state=fmu)
        assert [path.name for path in tmp_path.glob("*.kept.*")] == ["Propeller.kept.fmu"]

    def test_an_event_before_it_is_named(self, state):
        early = seafmu.load_system("gunnerus/dp").with_events(seafmu.Event(5, "set", "wind.speed", 1))
        with pytest.warns(seafmu.SeafmuWarning, match="are not played: wind.speed"):
            seafmu.run(early, stop=21, state=state)

    def test_a_study_starts_each_run_from_it(self, state, write):
        text = 'system = "gunnerus/dp"\nseeds = 2\nexperiment = { state = "settled.state", stop = 22 }\n'
        text += 'metrics.first = { of = "time", statistic = "min" }\n'
        text += 'metrics.east = { of = "vessel.pose_east", statistic = "final" }'
        with pytest.warns(seafmu.SeafmuWarning, match="start afresh"):
            results = seafmu.run_study(write("s.toml", text), workers=1)
        assert results["first"].tolist() == [20, 20]
        assert results["east"][0] != results["east"][1] == pytest.approx(results["east"][0], abs=0.1)

    def test_what_does_not_fit_is_refused(self, state, tmp_path, write):
        with pytest.raises(seafmu.InputError, match=r"with a step of 0\.1 s"):
            seafmu.run("gunnerus/dp", step=0.2, state=state)
        with pytest.raises(seafmu.InputError, match="after the stop time"):
            seafmu.run("gunnerus/dp", stop=10, state=state)
        with (
            pytest.raises(seafmu.InputError, match="whose FMUs differ in"),
            seafmu.Simulation("gunnerus/dp_pid") as other,
        ):
            other.restore(state)
        with pytest.raises(seafmu.InputError, match="this is not a saved state"):
            seafmu.run("gunnerus/dp", state=ball_fmu(tmp_path / "ball.fmu"))
        with pytest.raises(seafmu.InputError, match="the FMUs of ball cannot serialise"):
            seafmu.run(tmp_path / "ball.fmu", save_state=tmp_path / "ball.state")
