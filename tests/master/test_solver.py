"""Other people's FMUs for model exchange. The expected values are closed forms."""

import math
import zipfile

import numpy as np
import pytest
from support.ball import ball_fmu
from support.foreign import foreign_fmu
from support.needs import linux
from support.systems import loose

import seafmu

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
FALL = math.sqrt(2 / 10)  # From 1 m, under 10 m/s².


@pytest.fixture(params=[2, 3])
def ball(request, tmp_path):
    return ball_fmu(tmp_path / "ball.fmu", request.param)


def run(source, values=None, events=(), solver=None, **experiment):
    values = {f"ball.{name}": value for name, value in (values or {}).items()}
    return seafmu.run(loose({"ball": seafmu.Part(source, solver=solver)}, None, values, events, **experiment))


@pytest.mark.parametrize("step", [0.01, 2.0])
def test_state_events_are_found_within_a_step_of_any_length(ball, step):
    results = run(ball, step=step, stop=6, tolerance=1e-9)
    since_top = (results.time + FALL) % (2 * FALL) - FALL
    assert results["ball.h"] == pytest.approx(1 - 5 * since_top**2, abs=1e-5)
    assert results["ball.bounces"].tolist() == ((results.time + FALL) // (2 * FALL)).tolist()
    assert results.info["fmus"]["ball"]["solver"] == "cvode"


def test_an_event_is_found_whose_indicator_is_zero_at_a_step(ball):
    assert run(ball, {"mark": 1}, step=0.5, stop=2)["ball.passed"][-1] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("period", "step", "expected"), [(0.1, 0.3, [0, 3, 6, 9]), (0.4, 0.3, [0, 0, 1, 2])])
def test_time_events_come_when_due_whatever_the_rounding(ball, period, step, expected):
    assert run(ball, {"period": period}, step=step, stop=0.9)["ball.ticks"].tolist() == expected


def test_inputs_and_tunable_parameters_may_jump(ball):
    events = [(1, "set", "ball.gain", 3), (2.25, "set", "ball.lag", 0.5)]
    results = run(ball, {"u": 1}, events, step=0.5, stop=3, tolerance=1e-9)
    at_1 = 1 - math.exp(-1)
    assert results["ball.x"][-1] == pytest.approx(3 + (at_1 - 3) * math.exp(-1.25) * math.exp(-1.5), rel=1e-6)


def test_a_stiff_model_takes_long_steps_and_the_tolerance_counts(ball):
    assert run(ball, {"u": 1, "lag": 1e-7, "g": 0}, step=10, stop=20)["ball.x"][-1] == pytest.approx(1)
    loosely, tightly = (run(ball, {"u": 1, "g": 0}, stop=1, tolerance=tolerance) for tolerance in (1e-3, 1e-10))
    errors = [abs(results["ball.x"][-1] - 1 + math.exp(-1)) for results in (loosely, tightly)]
    assert errors[1] < 1e-8 < errors[0] < 1e-2
    assert tightly["ball.tolerance"][-1] == 1e-10


def test_eulers_method_takes_the_communication_step(ball):
    results = run(ball, {"u": 1}, solver="euler", step=0.1, stop=1)
    assert results["ball.x"] == pytest.approx(1 - 0.9 ** np.arange(11), abs=1e-14)


def test_it_may_end_the_run_within_a_step(ball):
    with pytest.warns(seafmu.SeafmuWarning, match=r"ball ended the run at 1\.4 s"):
        assert run(ball, {"period": 0.7, "last_tick": 2}, stop=5).time.tolist() == [0, 1, 1.4]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"u": 1, "growth": 1, "g": 0}, r"at 2 s: (CVODE gave up|its solver has made no)"),  # It is infinite at 2.42 s.
        ({"wall": 1.55}, r"at 1 s: .*no headway .* at 1\.55 s, beyond which a derivative is not finite"),
        ({"restless": 1}, "in initialisation: its event has not settled"),
        ({"period": 1e-6}, "at 0 s: it chatters"),
    ],
)
def test_what_cannot_be_solved_is_an_error(ball, values, message):
    with pytest.raises(seafmu.RunError, match=rf"ball \(Ball\) failed {message}"):
        run(ball, values, stop=5)


def test_isolated_it_gives_the_same_digits(ball):
    linux()
    values = {"u": 1, "period": 0.25, "e": 0.9}
    here, there = (run(ball, values, step=0.1, stop=2, isolate=isolate) for isolate in (False, True))
    assert all(np.array_equal(here[name], there[name]) for name in here)


def test_a_component_of_ours_takes_a_solver_too():
    def final_speed(solver):
        system = loose(
            {"propeller": seafmu.Part("Propeller", solver=solver)}, None, {"propeller.speed_command": 5}, stop=3
        )
        results = seafmu.run(system, tolerance=1e-9)
        assert results.info["fmus"]["propeller"]["solver"] == solver
        return results["propeller.speed"][-1]

    assert final_speed("cvode") == pytest.approx(final_speed(None), rel=1e-5)


def test_a_solver_must_exist_and_fit(tmp_path, ball):
    with pytest.raises(seafmu.InputError, match="Did you mean 'cvode'"):
        run(ball, solver="cvod")
    with pytest.raises(seafmu.InputError, match="is for co-simulation only, so it takes no solver"):
        run(foreign_fmu(tmp_path / "other.fmu"), solver="cvode")


@pytest.mark.filterwarnings("ignore:.*FMI 3 FMU")
def test_it_travels_in_an_ssp_and_is_named_there(tmp_path, ball):
    system = loose({"ball": ball}, stop=1, algorithm="jacobi")
    with pytest.warns(seafmu.SeafmuWarning, match="ball is for model exchange only"):
        seafmu.export(system, "ssp", tmp_path / "ball.ssp")
    assert b'implementation="ModelExchange"' in zipfile.ZipFile(tmp_path / "ball.ssp").read("SystemStructure.ssd")
    assert seafmu.run(tmp_path / "ball.ssp")["ball.bounces"][-1] == 1
    with pytest.raises(seafmu.InputError, match="no solver for model exchange"):
        seafmu.export(system, "fmu", tmp_path / "whole.fmu")
