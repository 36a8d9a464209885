import numpy as np
import pytest
from support.blocks import Clock, Gain, Integrator, Root
from support.systems import system

import seafmu
from seafmu import InputError, Part, RunError, Simulation

OSCILLATOR = {"a": Integrator, "b": Integrator}, {"a.u": "b.x", "b.u": "a.x"}, {"a.initial": 1, "b.k": -1}


@pytest.mark.parametrize(
    ("algorithm", "matrix"), [("jacobi", [[1, 0.1], [-0.1, 1]]), ("gauss-seidel", [[1, 0.1], [-0.1, 0.99]])]
)
def test_each_algorithm_is_its_textbook_recurrence(algorithm, matrix):
    results = seafmu.run(system(*OSCILLATOR, step=0.1, stop=5, algorithm=algorithm))
    expected = np.linalg.matrix_power(matrix, 50) @ [1, 0]
    assert [results["a.x"][-1], results["b.x"][-1]] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
def test_the_first_row_is_consistent_through_a_chain(algorithm):
    parts = {"c": Gain, "b": Gain, "a": Integrator}
    wires, values = {"c.u": "b.y", "b.u": "a.x", "a.u": "c.y"}, {"a.initial": 5, "b.k": 2, "c.k": 3}
    results = seafmu.run(system(parts, wires, values, algorithm=algorithm))
    assert (results.time[0], results["b.y"][0], results["c.y"][0]) == (0, 10, 30)


def test_an_algebraic_loop_that_does_not_settle_warns():
    looped = system({"a": Gain}, values={"a.k": -1}).with_connections(seafmu.Connection("a.y", "a.u", offset=1))
    with pytest.warns(seafmu.SeafmuWarning, match="algebraic loop through a.y"):
        seafmu.run(looped)


def test_units_are_converted_on_a_connection():
    assert seafmu.run(system({"clock": Clock, "gain": Gain}, {"gain.u": "clock.millimetres"}))["gain.y"][-1] == 10


@pytest.mark.parametrize(
    ("algorithm", "expected"), [("gauss-seidel", [0, 0, 0, 3, 3, 3, 6, 7]), ("jacobi", [0, 0, 0, 0, 0, 0, 3, 6])]
)
def test_a_slower_component_holds_its_outputs_and_catches_up_at_the_stop(algorithm, expected):
    parts = {"clock": Clock, "slow": Part(Gain, step=3)}
    assert (
        seafmu.run(system(parts, {"slow.u": "clock.now"}, stop=7, algorithm=algorithm))["slow.y"].tolist() == expected
    )


def test_a_million_steps_of_a_sixtieth_do_not_drift():
    parts = {"clock": Clock, "sum": Integrator}
    results = seafmu.run(system(parts, values={"sum.u": 1}, step=1 / 60, stop=10**6 / 60, interval=1000))
    assert results.info["steps"] == 10**6
    assert results.time.tolist() == [*range(0, 17000, 1000), 10**6 / 60]
    assert results["clock.count"][-1] == 16666
    assert results["sum.x"][-1] == pytest.approx(10**6 / 60, rel=1e-10)


def test_times_are_the_decimal_ones():
    assert seafmu.run(system({"clock": Clock}, step=0.1, stop=0.7)).time.tolist() == [
        0,
        0.1,
        0.2,
        0.3,
        0.4,
        0.5,
        0.6,
        0.7,
    ]


def test_a_start_other_than_zero_and_a_stop_off_the_grid():
    results = seafmu.run(system({"clock": Clock}, start=-1.5, stop=1.25))
    assert results.time.tolist() == results["clock.now"].tolist() == [-1.5, -0.5, 0.5, 1.25]
    assert (results.info["steps"], results["clock.count"][-1], results["clock.late"][-1]) == (3, 2, 0)


def test_a_run_of_no_length_has_its_first_row():
    assert seafmu.run(system({"clock": Clock}, stop=0)).time.tolist() == [0]


def test_recording_by_glob_port_and_interval():
    results = seafmu.run("gunnerus/dp", stop=2.5, interval=1, record=["port.speed*", "observer.pose", "bow.direction"])
    poses = [f"observer.pose_{member}" for member in ("north", "east", "heading")]
    assert list(results) == ["time", *poses, "port.speed_command", "port.speed", "bow.direction"]
    assert results.time.tolist() == [0, 1, 2, 2.5]


def test_stepping_by_hand():
    with Simulation(system({"sum": Integrator}, values={"sum.u": 1})) as simulation:
        simulation.step(2)
        simulation["sum.u"] = "50 cm"
        simulation.advance_to(3.5)
        assert (simulation.time, simulation["sum.x"], simulation["sum.u"]) == pytest.approx((3.5, 2.75, 0.5))
        simulation["sum.k"] = 4
        simulation.step()
        assert (simulation.time, simulation["sum.x"]) == pytest.approx((4, 3.75))
        for name, message in [("sum.initial", "is fixed"), ("sum.x", "cannot be set"), ("sum.kk", "Did you mean 'k'")]:
            with pytest.raises(InputError, match=message):
                simulation[name] = 1
        with pytest.raises(InputError, match="Cannot step from 4 s to 1 s"):
            simulation.advance_to(1)
        simulation.step(20)
    with pytest.raises(RunError, match="closed"):
        simulation.step()


def test_stepping_by_hand_equals_a_run():
    with Simulation("gunnerus/dp") as simulation:
        for _ in range(50):
            simulation.step()
        results = seafmu.run("gunnerus/dp", stop=5)
        assert simulation["observer.pose"].tolist() == [
            results[f"observer.pose_{m}"][-1] for m in ("north", "east", "heading")
        ]


@pytest.mark.parametrize("flavor", ["native", "python"])
def test_a_failure_names_the_time_the_component_and_the_variable(flavor):
    with pytest.raises(RunError, match=r"^root \(Root\) failed at 2 s: y is not finite\.$"):
        seafmu.run(system({"root": Root}), flavor=flavor)
    with pytest.raises(InputError, match=r"vessel \(Vessel\) failed in initialisation: damping must be positive semi"):
        seafmu.run("gunnerus/dp", set={"vessel.damping_3_3": 2e3}, flavor=flavor)
