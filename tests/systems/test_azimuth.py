from dataclasses import replace

import numpy as np
import pytest

import seafmu

TURNED = {"working_speed": 10, "working_angle": "-30 deg"}
DIFFERENTIAL = {"differential": True}


def tuning(weights, speed_gain, angle_gain):
    return {"weights": weights, "speed_gain": speed_gain, "angle_gain": angle_gain}


# Chapter 3 of the thesis, and the steady angles that its linear plant gives.
TUNINGS = {
    "joint zero peak": (tuning([1, 1, 1], 1, -22.3), [-0.0413] * 2),
    "joint zero smooth": (tuning([1, 0.001, 200], 1, -14.15), [-0.0416] * 2),
    "joint turned peak": (TURNED | tuning([1, 1, 1], 10, -20.9), [0.0126] * 2),
    "joint turned smooth": (TURNED | tuning([0.1, 0.001, 200], 3.55, -13.95), [0.0122] * 2),
    "differential zero peak": (DIFFERENTIAL | tuning([1, 1, 1], 1, -15), [-0.0621] * 2),
    "differential zero smooth": (DIFFERENTIAL | tuning([1, 0.01, 250], 1, -12.2), [-0.0475] * 2),
    "differential turned peak": (DIFFERENTIAL | TURNED | tuning([1, 1, 1], 5, -5.28), [3.6913, -4.7209]),
    "differential turned smooth": (DIFFERENTIAL | TURNED | tuning([1, 0.05, 200], 6, -9.75), [2.7322, -3.4384]),
    "defensive": (DIFFERENTIAL | TURNED | tuning([0.01, 0.01, 1], 6, -1.25), [0.6376, -0.3056]),
}


def steady(values):
    return seafmu.run("azimuth/yaw_step", set=values, stop=400, step=0.01, interval=1)


def turn_error(results, start, wanted):
    """The largest share by which the yaw rate is off, from 20 s after a step until the next."""
    window = (results.time >= start + 20) & (results.time <= start + 80)
    return np.abs(np.degrees(results["vessel.velocity_r"][window]) / wanted - 1).max()


def test_the_surge_step_with_joint_steering():
    results = seafmu.run("azimuth/surge_step")
    assert results["vessel.velocity_u"][-1] == pytest.approx(0.9994, abs=1e-4)
    assert results["vessel.velocity_u"].max() < 1
    assert np.abs([results["vessel.velocity_v"], results["vessel.velocity_r"]]).max() < 1e-9


def test_the_surge_step_with_differential_steering():
    values = DIFFERENTIAL | {"speed_gain": 7.07, "starboard_angle_gain": -0.01, "port_angle_gain": 0.01}
    results = seafmu.run("azimuth/surge_step", set=values)
    assert results["vessel.velocity_u"][-1] == pytest.approx(1, abs=0.002)
    assert [results[f"controller.angle_{i}"][-1] for i in (1, 2)] == pytest.approx([-0.01, 0.01])


@pytest.mark.parametrize("name", TUNINGS)
def test_the_steady_angles_of_the_thesis(name):
    values, angles = TUNINGS[name]
    results = steady(values)
    assert [results[f"controller.angle_{i}"][-1] for i in (1, 2)] == pytest.approx(angles, abs=1e-4)


def test_the_peak_tuning_overshoots_sevenfold_as_in_the_thesis():
    assert seafmu.run("azimuth/yaw_step", stop=10)["vessel.velocity_r"].max() == pytest.approx(7, abs=0.5)


@pytest.mark.parametrize("coupling", [1, -1])
@pytest.mark.parametrize("name", TUNINGS)
def test_the_computed_reference_gain_leaves_no_steady_error(name, coupling):
    results = steady(TUNINGS[name][0] | {"computed_gain": True, "sway_from_yaw": coupling})
    assert [results["vessel.velocity_u"][-1], results["vessel.velocity_r"][-1]] == pytest.approx([0, 1], abs=1e-3)


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
@pytest.mark.parametrize("differential", [False, True])
def test_gain_scheduling_holds_turns_both_ways(differential, algorithm):
    results = seafmu.run("azimuth/gain_scheduled", set={"differential": differential}, algorithm=algorithm)
    assert turn_error(results, 40, 5) < 0.05
    assert turn_error(results, 120, -5) < 0.05
    assert np.abs([results["starboard.angle"], results["port.angle"]]).max() < np.pi
    assert results["vessel.velocity_u"][results.time > 60].mean() == pytest.approx(0.5, abs=0.025)


def test_the_fusion_finds_the_biases_and_the_velocity():
    results = seafmu.run("azimuth/gain_scheduled")
    assert np.degrees(results["observer.yaw_rate_bias"][-1]) == pytest.approx(0.5, abs=0.02)
    assert [results[f"observer.acceleration_bias_{i}"][-1] for i in (1, 2)] == pytest.approx([0.05, -0.03], abs=0.003)
    for axis in "uv":
        assert results.evaluate(f"observer.velocity_{axis} - vessel.velocity_{axis}")[results.time > 40].std() < 0.05


def test_the_turn_holds_through_a_loss_of_gps():
    events = seafmu.Event(70, "set", "gnss.dropout", True), seafmu.Event(100, "set", "gnss.dropout", False)
    assert turn_error(seafmu.run(seafmu.load_system("azimuth/gain_scheduled").with_events(*events)), 40, 5) < 0.05


def test_the_fixed_controller_misses_the_turns_or_the_speed():
    results = seafmu.run("azimuth/fixed_gain")
    assert min(turn_error(results, 40, 5), turn_error(results, 120, -5)) > 0.05
    assert seafmu.run("azimuth/fixed_gain", set={"controller.add_working_point": True})["vessel.velocity_u"].max() > 5


def sail(orders, stop, events=(), values=None):
    """`orders` has the surge speed and the yaw rate in °/s, by time."""
    changes = [
        seafmu.Event(time, "set", f"controller.desired_velocity_{axis}", value)
        for time, (u, r) in orders.items()
        for axis, value in (("u", u), ("r", np.radians(r)))
    ]
    system = replace(seafmu.load_system("azimuth/gain_scheduled"), events=()).with_events(*changes, *events)
    return seafmu.run(system, stop=stop, set=values)


def during(results, signal, start, end=np.inf):
    return results[signal][(results.time >= start) & (results.time <= end)]


@pytest.mark.parametrize("differential", [False, True])
@pytest.mark.parametrize("speed", [0.2, 0.5, 3])
def test_it_stops_and_goes_astern_by_reversing_its_shafts(speed, differential):
    orders = {1: (speed, 0), 40: (0, 0), 70: (-speed, 0), 100: (speed, 0)}
    results = sail(orders, 130, values={"differential": differential})
    for end, wanted in [(70, 0), (100, -speed), (130, speed)]:
        assert during(results, "vessel.velocity_u", end - 10, end) == pytest.approx(wanted, abs=0.05)
    assert np.degrees(np.ptp(during(results, "vessel.pose_heading", 20))) < 2
    for pod in ("port", "starboard"):
        assert during(results, f"{pod}.speed", 80, 100).mean() < 0
        assert np.degrees(np.abs(during(results, f"{pod}.angle", 20))).max() < 60


@pytest.mark.parametrize("rate", [-5, 1])
@pytest.mark.parametrize("speed", [-2, -0.3, 0, 2])
def test_it_steers_at_any_speed(speed, rate):
    results = sail({1: (speed, 0), 30: (speed, rate)}, 90)
    assert np.degrees(during(results, "vessel.velocity_r", 45)) == pytest.approx(rate, abs=0.2)
    assert during(results, "vessel.velocity_u", 60).mean() == pytest.approx(speed, abs=0.05)


@pytest.mark.parametrize(
    "orders", [{}, {1: (0.5, 5), 30: (0.5, 0), 40: (0, 0)}], ids=["from the start", "after a turn"]
)
def test_the_pods_rest_with_no_order(orders):
    assert np.degrees(np.abs(np.diff(during(sail(orders, 300), "port.angle", 100))).sum()) < 30


def test_an_order_beyond_its_top_speed_leaves_it_steering_and_ready_to_stop():
    results = sail({1: (30, 0), 60: (0, 0)}, 90)
    top = 2 * 0.3 * 40 / (0.2 + 2 * 0.02 * 40)  # 2 (μ − κ u) n = Xu u
    assert during(results, "vessel.velocity_u", 40, 60) == pytest.approx(top, rel=0.01)
    assert np.abs(results.evaluate("controller.reference_u - vessel.velocity_u")).max() < 0.1 * top
    assert np.degrees(np.abs(during(results, "vessel.velocity_r", 20, 60))).max() < 0.5
    assert abs(results["vessel.velocity_u"][-1]) < 0.05


@pytest.mark.parametrize("angle", [0.1, 2.5])
def test_after_an_override_it_does_not_turn_back(angle):
    orders = {f"controller.{name}_{i}": value for name, value in (("speed", 0.5), ("angle", angle)) for i in (1, 2)}
    events = [seafmu.Event(30, "override", *order) for order in orders.items()]
    results = sail({1: (0.5, 0)}, 120, [*events, *(seafmu.Event(60, "release", name) for name in orders)])
    rate, heading = during(results, "vessel.velocity_r", 60), during(results, "vessel.pose_heading", 60)
    assert np.degrees(abs(rate[0])) > 2
    assert np.abs(rate).max() < 1.05 * abs(rate[0])
    assert heading[-1] - heading[0] == pytest.approx(2 * rate[0], rel=0.2)  # The turn dies with the reference's lag.
    assert results["vessel.velocity_u"][-1] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(("speed", "rate"), [(8, -5), (8, 5), (3, -15)])
def test_a_fast_turn_keeps_its_rate_either_way_and_gives_up_speed(speed, rate):
    results = sail({1: (speed, 0), 20: (speed, rate)}, 130)
    assert np.degrees(during(results, "vessel.velocity_r", 40)) == pytest.approx(rate, abs=0.1)
    skid = 0.8 * 0.3 / 0.02  # Of the sway speed μ / κ at which the pods give no side force.
    assert results["vessel.velocity_u"][-1] == pytest.approx(skid * 0.2 / (5 * np.radians(abs(rate))), rel=0.02)


def test_the_top_speed_astern_is_that_ahead():
    top = 2 * 0.3 * 40 / (0.2 + 2 * 0.02 * 40)
    assert during(sail({1: (-30, 0)}, 50), "vessel.velocity_u", 40) == pytest.approx(-top, rel=0.01)
