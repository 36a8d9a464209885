"""Stepping in several threads, and the time that each FMU takes."""

import threading

import numpy as np
import pytest
from support.foreign import FAULTS, foreign_fmu
from support.quirky import quirky_fmu
from support.systems import loose

import seafmu
from seafmu.master import threads
from seafmu.model import Component, Input, Parameter, State

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")


class Lag(Component):
    """x' = u + 1 − x, in as many sub-steps as one likes."""

    max_step = Parameter(1, "s", "Its own step", above=0)
    u = Input("1", "Input")
    x = State("1", "Output", output=True)

    def derivatives(self):
        self.der.x = self.u + 1 - self.x


def ring(*own_steps, **experiment):
    names = [f"lag{number}" for number in range(len(own_steps))]
    wires = {f"{name}.u": f"{source}.x" for name, source in zip(names, [names[-1], *names], strict=False)}
    values = {f"{name}.max_step": step for name, step in zip(names, own_steps, strict=True)}
    return loose(dict.fromkeys(names, Lag), wires, values, algorithm="jacobi", step=0.1, **experiment)


@pytest.mark.parametrize("count", [2, 5])
def test_a_whole_system_gives_the_same_digits(count):
    """It has events, sums and slower components."""
    before = set(threading.enumerate())
    system = seafmu.load_system("gunnerus/dp").with_events(seafmu.Event(3.03, "set", "gnss.dropout", True))
    alone, together = (seafmu.run(system, stop=20.05, algorithm="jacobi", threads=number) for number in (1, count))
    assert (alone.info["threads"], together.info["threads"]) == (1, count)
    assert all(np.array_equal(alone[name], together[name]) for name in alone)
    assert not [thread for thread in set(threading.enumerate()) - before if thread.name == "seafmu-steps"]


def test_heavy_fmus_get_threads_and_light_ones_do_not(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    heavy = seafmu.run(ring(2e-6, 2e-6, 1, stop=20))
    assert heavy.info["threads"] == 2
    assert np.array_equal(heavy["lag2.x"], seafmu.run(ring(2e-6, 2e-6, 1, stop=20), threads=1)["lag2.x"])
    assert seafmu.run(ring(2e-6, 2e-6, stop=1), algorithm="gauss-seidel").info["threads"] == 1


@pytest.mark.parametrize(
    ("costs", "total", "expected"),
    [
        ([500e-6] * 4, 2e-3, 4),
        ([500e-6] * 2, 1e-3, 2),
        ([6e-6] * 4, 30e-6, 1),  # The gain is too small in seconds,
        ([500e-6, 50e-6], 550e-6, 1),  # and here as a share.
        ([], 1e-3, 1),
    ],
)
def test_threads_are_used_where_they_pay(costs, total, expected):
    assert threads.threads_that_pay(costs, total, 8) == expected


def test_the_time_in_each_fmu_is_recorded_and_reported(tmp_path):
    results = seafmu.run(ring(1, 1e-7, stop=2), out=tmp_path)
    seconds = results.info["fmu_seconds"]
    assert seconds["lag1"] > seconds["lag0"] > 0  # It does a million times the work.
    assert seconds["lag1"] <= results.info["stepping_seconds"]
    table = (tmp_path / "report.html").read_text(encoding="utf-8").partition("Time in each FMU")[2]
    assert table.index("<td>lag1</td>") < table.index("<td>lag0</td>")


@pytest.mark.parametrize("version", [2, 3])
def test_an_error_in_any_thread_is_told_with_its_reason(version, tmp_path):
    parts = {"slow": Lag} | dict.fromkeys("abc", foreign_fmu(tmp_path / "f.fmu", version))
    values = {"slow.max_step": 1e-6, "b.fault": FAULTS["error"], "b.fault_time": 2}
    with pytest.raises(seafmu.RunError, match=r"b \(Foreign\) failed at 2 s: the shaft broke"):
        seafmu.run(loose(parts, None, values, algorithm="jacobi", threads=3))


@pytest.mark.filterwarnings("ignore:a ended the run")
def test_an_fmu_that_ends_the_run_within_a_step_leaves_the_others_named(tmp_path):
    parts = {"a": quirky_fmu(tmp_path / "a.fmu", 2, "ends"), "b": quirky_fmu(tmp_path / "b.fmu")}
    with pytest.warns(seafmu.SeafmuWarning, match="b had stepped on to 1 s"):
        assert seafmu.run(loose(parts, algorithm="jacobi", step=0.5, threads=2)).time.tolist() == [0, 0.5, 0.6]


@pytest.mark.parametrize("count", [0, 1.5])
def test_the_number_must_make_sense(count):
    with pytest.raises(seafmu.InputError, match="whole number from 1 up"):
        seafmu.run(ring(1, 1), threads=count)
