"""Each copy in a batch against the same run made alone, digit for digit."""

import gc
import threading
from dataclasses import replace

import numpy as np
import pytest
from support.foreign import FAULTS, foreign_fmu
from support.systems import loose

import seafmu

pytestmark = pytest.mark.filterwarnings("ignore:.*(left unconnected|seed has no effect)")
OUTPUTS = ["observer.pose", "vessel.velocity", "bow.thrust", "observer.dead_reckoning"]


def alone(system, seed, values, inputs, rows, count):
    """A new simulation, which gets each row by `set` or by an override."""
    plan = seafmu.check(system)
    seeds = {
        s.name: plan.values.get(s, s.variable.start) + 1000 * seed for s in plan.signals() if s.variable.name == "seed"
    }
    with seafmu.Simulation(system.with_values(values | seeds)) as simulation:
        found = []
        for row in rows:
            for name, value in zip(inputs, row.tolist(), strict=True):
                (signal,) = plan.find(name)
                is_driven = signal in plan.drivers or signal.variable.causality == "output"
                simulation.apply(
                    "override" if is_driven else "set",
                    name,
                    bool(value) if signal.variable.type == "boolean" else value,
                )
            simulation.step(count)
            found.append(np.hstack([simulation[name] for name in OUTPUTS]))
    return np.array(found)


def slower(system, *names):
    return replace(
        system, components={**system.components, **{n: replace(system.components[n], step=0.4) for n in names}}
    )


@pytest.mark.parametrize(
    ("inputs", "scale", "algorithm", "count", "threads"),
    [
        (["reference.setpoint"], 1, "gauss-seidel", 1, 2),
        (["reference.setpoint", "current.speed", "gnss.dropout"], [1, 1, 1, 1, 0], "jacobi", 3, 3),
        (["controller.tau"], 1e4, "gauss-seidel", 2, 2),
        (["reference.estimated_pose_north", "bow.speed_command"], 1, "jacobi", 1, 1),
    ],
)
def test_each_copy_equals_its_run_alone(inputs, scale, algorithm, count, threads):
    before = set(threading.enumerate())
    events = [seafmu.Event(0.5, "ramp", "wind.speed", 10, 0.4), seafmu.Event(1.25, "set", "compass.dropout", True)]
    system = (
        slower(seafmu.load_system("gunnerus/dp"), "reference").with_events(*events).with_experiment(algorithm=algorithm)
    )
    heights = [1.0, 2.0, 3.0]
    with seafmu.Batch(
        system, 3, inputs=inputs, outputs=OUTPUTS, values={"waves.significant_height": heights}, threads=threads
    ) as batch:
        rows = np.random.default_rng(1).uniform(0, 1, (20, 3, len(batch.inputs))) * scale
        if "gnss.dropout" in inputs:
            rows[10:, 1, -1] = 1
        batch.step(rows[5], 7)
        batch.reset(seeds=[4, 0, 9])
        found = np.array([batch.step(row, count) for row in rows])
        assert batch.time == pytest.approx([2 * count] * 3)
    for copy, seed in enumerate([4, 0, 9]):
        expected = alone(system, seed, {"waves.significant_height": heights[copy]}, batch.inputs, rows[:, copy], count)
        assert np.array_equal(found[:, copy], expected)
    assert not [thread for thread in set(threading.enumerate()) - before if thread.name == "seafmu-steps"]


@pytest.fixture(scope="module")
def shared():
    with seafmu.Batch("gunnerus/dp", 4, inputs="controller.tau", outputs="vessel.pose") as batch:
        yield batch


@pytest.fixture
def batch(shared):
    shared.reset(seeds=range(4))
    return shared


def test_a_long_step_is_taken_in_pieces_with_the_same_digits(batch, monkeypatch):
    whole = batch.step([1e4, 0, 0], 25)
    batch.reset()
    monkeypatch.setattr("seafmu.master.batch._MOST_STEPS", 28)
    assert np.array_equal(batch.step([1e4, 0, 0], 25), whole)


def test_single_copies_are_reset_with_values_for_that_start(batch):
    first = batch.step([1e4, 0, 0], 10)
    assert len({row.tobytes() for row in first}) == 4
    rows = batch.reset([False, True, False, True], values={"vessel.initial_pose_east": [5, 7]})
    assert (rows[:, 1].tolist(), batch.time.tolist()) == ([first[0, 1], 5, first[2, 1], 7], [1, 0, 1, 0])
    batch.reset(1)
    assert np.array_equal(batch.step([1e4, 0, 0], 10)[1], first[1])


def test_a_copy_that_fails_is_named_and_the_rest_go_on():
    orders = np.zeros((4, 3))
    with seafmu.Batch("gunnerus/dp", 4, inputs="thrust.tau_x", outputs="vessel.pose") as pushed:
        with pytest.raises(seafmu.RunError, match=r"Copy 2: .* failed at 0.* is not finite"):
            pushed.step([0, 0, 1e308, 0], 5)
        assert (pushed.failed.tolist(), pushed.time[0]) == ([False, False, True, False], 0.5)
        with pytest.raises(seafmu.RunError, match="Copy 2: The simulation cannot go on"):
            pushed.step(orders[:, 0])
        pushed.reset(pushed.failed)
        assert np.isfinite(pushed.step(orders[:, :1])).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.step(np.zeros((3, 3))), r"shape \(4, 3\), not \(3, 3\). The columns: controller.tau_x"),
        (lambda b: b.step([[0, 0, 0]] * 3 + [[0, np.nan, 0]]), "Copy 3: the input controller.tau_y is not finite"),
        (lambda b: b.step([0, 0, 0], 0), "whole number of steps"),
        (lambda b: b.reset(4), "numbers of copies, below 4"),
        (lambda b: b.reset(seeds=[1]), "one item for each of 4 copies, not 1"),
        (lambda b: b.reset(values={"current.speed": [1, 1, -1, 1]}), "Copy 2: .*must be at least"),
        (lambda b: seafmu.Batch("gunnerus/dp", 0), "whole number from 1 up"),
        (lambda b: seafmu.Batch("gunnerus/dp", 1, inputs="waves.seed"), "waves.seed is fixed"),
    ],
)
def test_mistakes_are_named(batch, call, message):
    with pytest.raises(seafmu.InputError, match=message):
        call(batch)


def test_a_batch_that_is_dropped_leaves_no_thread():
    before = set(threading.enumerate())
    seafmu.Batch(loose({"current": "Current"}), 2, threads=2).step()
    gc.collect()
    assert set(threading.enumerate()) <= before


def test_the_systems_own_events_on_an_input_are_left_out():
    system = seafmu.load_system("gunnerus/dp").with_events(seafmu.Event(0.1, "set", "current.speed", 2))
    with pytest.warns(seafmu.SeafmuWarning, match="events on current.speed are left out"):
        batch = seafmu.Batch(system, 1, inputs="current.speed", outputs="current.speed")
    with batch:
        assert batch.step([0.5], 5).tolist() == [[0.5]]


@pytest.mark.parametrize("isolate", [False, True])
def test_foreign_fmus_take_and_give_si(isolate, tmp_path):
    system = loose({"a": foreign_fmu(tmp_path / "a.fmu", 3, unit="kilometre")}, isolate=isolate)
    inputs, outputs = ["a.u", "a.increment", "a.vector"], ["a.y", "a.count", "a.doubled"]
    with seafmu.Batch(system, 2, inputs=inputs, outputs=outputs, values={"a.gain": [2, 3]}) as batch:
        assert batch.step([500, 4, 1, 2, 3], 2).tolist() == [[1000, 8, 2, 4, 6], [1500, 8, 2, 4, 6]]
        batch.reset(0, values={"a.fault": FAULTS["end"]})
        with pytest.raises(seafmu.RunError, match="Copy 0: an FMU has ended its run"):
            batch.step([0] * 5)
        assert batch.reset(batch.failed)[:, 1].tolist() == [0, 8]
