"""The Gunnerus systems against the reference values of an independent 3-DOF calculation."""

import numpy as np
import pytest

import seafmu

TOTAL_THRUST = "abs(port.thrust) + abs(starboard.thrust) + abs(bow.thrust)"


def errors_from(results, time, heading=0.0):
    late = results.time >= time
    distance = results.evaluate("hypot(vessel.pose_north, vessel.pose_east)")
    return distance[late].max(), np.abs(np.degrees(results["vessel.pose_heading"][late]) - heading).max()


def last(results, *names):
    return [results[name][-1] for name in names]


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
def test_dp_holds_station_within_the_real_limits(algorithm):
    results = seafmu.run("gunnerus/dp", algorithm=algorithm)
    assert (results.time[-1], results.info["steps"]) == (800, 8000)
    assert {fmu["flavor"] for fmu in results.info["fmus"].values()} == {"native"}
    distance, heading = errors_from(results, 600)
    assert distance < 1
    assert heading < 2
    assert results.info["parameters"]["starboard.max_thrust"] == 54.5e3


def test_dp_turns_from_179_to_minus_179_degrees_the_short_way():
    results = seafmu.run(
        "gunnerus/dp", set={"vessel.initial_pose_heading": "179 deg", "reference.setpoint_heading": "-179 deg"}
    )
    distance, heading = errors_from(results, 600, heading=181)
    assert distance < 1
    assert heading < 1
    assert errors_from(results, 0, heading=180)[1] < 6


def test_dp_moves_to_a_new_setpoint():
    moved = seafmu.load_system("gunnerus/dp").with_events(
        seafmu.Event(100, "set", "reference.setpoint", [20, -10, "30 deg"])
    )
    found = last(seafmu.run(moved), "vessel.pose_north", "vessel.pose_east", "vessel.pose_heading")
    assert np.abs(np.subtract(found, [20, -10, np.radians(30)]) / [1, 1, np.radians(2)]).max() < 1


def test_dp_recovers_after_a_current_that_it_cannot_hold():
    events = [seafmu.Event(0, "set", "current.speed", 0.5), seafmu.Event(300, "set", "current.speed", 0.1)]
    results = seafmu.run(seafmu.load_system("gunnerus/dp").with_events(*events), stop=1500)
    assert errors_from(results, 0)[0] > 20
    assert results["vessel.pose_east"].max() < 10  # A wound-up integral would carry it far past the setpoint.
    assert errors_from(results, 1300)[0] < 1


def steady_thrust(case, values=None):
    return seafmu.run(f"gunnerus/{case}", set=values).evaluate(TOTAL_THRUST)[6000:].mean()


def test_rudders_more_than_halve_the_steady_thrust():
    assert steady_thrust("dp1b") < steady_thrust("dp1a") / 2


def test_the_thrust_against_the_current_and_3_kn_of_drift():
    steady = {"waves.significant_height": 0, "weather.load_3_x": -3e3}
    assert (steady_thrust("dp1a", steady), steady_thrust("dp1b", steady)) == pytest.approx((158e3, 59e3), abs=1e3)


def test_with_real_limits_and_no_rudders_it_cannot_hold_position():
    assert errors_from(seafmu.run("gunnerus/dp", set={"allocator.max_angle": 0}), 600)[0] > 20


@pytest.mark.parametrize("case", ["dp1a", "dp1b", "dp2a", "dp2b", "dp_qp", "dp_stern_tunnel", "dp_adaptive", "dp_pid"])
def test_the_other_cases_hold_station(case):
    distance, heading = errors_from(seafmu.run(f"gunnerus/{case}"), 600)
    assert distance < 1
    assert heading < 2


def test_m1_drifts_with_the_current_and_m2_down_wave():
    current, waves = seafmu.run("gunnerus/m1"), seafmu.run("gunnerus/m2")
    assert last(current, "vessel.velocity_u", "vessel.velocity_v") == pytest.approx([-0.2 / 2**0.5] * 2, abs=0.005)
    assert waves["vessel.pose_north"][-1] < -10
    assert abs(waves["vessel.pose_east"][-1]) < 0.01


def test_m4_in_calm_water_reaches_the_reference_speed_after_its_lag():
    results = seafmu.run("gunnerus/m4", set={"waves.significant_height": 0})
    assert results["vessel.relative_velocity_u"][-1] == pytest.approx(1.020, abs=5e-4)
    assert results["thrust.tau_x"][50] == pytest.approx(50e3 * (1 - np.exp(-1)), rel=1e-6)


@pytest.mark.parametrize(("case", "tau"), [("m5", [0, 50e3, 0]), ("m6", [0, 0, 50e3]), ("m7", [40e3, 30e3, -30e3])])
def test_the_other_m_cases_settle_where_damping_balances_the_force(case, tau):
    results = seafmu.run(f"gunnerus/{case}", set={"waves.significant_height": 0})
    expected = np.linalg.solve([[49e3, 0, 0], [0, 198e3, 294e3], [0, 294e3, 12153e3]], tau)
    assert last(results, *(f"vessel.relative_velocity_{axis}" for axis in "uvr")) == pytest.approx(
        expected, rel=5e-3, abs=1e-4
    )  # Still air drags a little.


@pytest.mark.parametrize(("system", "values"), [("dp_qp", {"current.toward": "184 deg"}), ("dp_stern_tunnel", {})])
def test_constrained_allocation_holds_position_with_a_main_propeller_lost(system, values):
    lost = seafmu.load_system(f"gunnerus/{system}").with_events(seafmu.Event(200, "set", "port.failed", True))
    results = seafmu.run(lost, set=values)
    distance, heading = errors_from(results, 600)
    assert abs(results["port.thrust"][-1]) < 1e-6
    assert distance < 1
    assert heading < 2


def test_in_the_shipped_current_a_lone_propeller_holds_position_only_with_the_bow_turned_into_it():
    lost = seafmu.load_system("gunnerus/dp_qp").with_events(seafmu.Event(200, "set", "port.failed", True))
    drifting = seafmu.run(lost)
    assert errors_from(drifting, 600)[0] > 20
    assert drifting["allocator.shortfall_y"][6000:].min() > 10e3
    turned = seafmu.run(lost.with_events(seafmu.Event(200, "set", "reference.setpoint_heading", "45 deg")))
    assert errors_from(turned, 200)[0] < 3
    assert np.less(errors_from(turned, 600, heading=45), (1, 2)).all()


def test_a_weak_rudder_is_estimated_through_the_noise():
    results = seafmu.run("gunnerus/dp_adaptive")
    true, estimated, angle = (
        results[name][6000:] for name in ("starboard_rudder.lift", "starboard_estimator.lift", "starboard_rudder.angle")
    )
    assert np.degrees(angle.mean()) > 20
    assert estimated == pytest.approx(true, rel=0.1)
    assert results["starboard_estimator.lift_ratio"][-1] == pytest.approx(0.7, rel=0.1)


def test_wind_feedforward_lowers_the_excursion():
    with_it, without = (
        errors_from(seafmu.run("gunnerus/dp_pid", set={"controller.wind_gain": gain, "wind.speed": 22}), 200)[0]
        for gain in (1, 0)
    )
    assert with_it < without


def test_in_the_shipped_wind_feedforward_hardly_matters():
    with_it, without = (
        errors_from(seafmu.run("gunnerus/dp_pid", set={"controller.wind_gain": gain}), 200)[0] for gain in (1, 0)
    )
    assert with_it == pytest.approx(without, rel=0.2)
    assert with_it < 0.5


def test_feedforward_knows_only_the_wind_that_is_measured():
    events = [seafmu.Event(100, "set", "wind_sensor.dropout", True), seafmu.Event(200, "set", "wind.speed", 24)]
    results = seafmu.run(seafmu.load_system("gunnerus/dp_pid").with_events(*events), set={"wind.gusts": False})
    true, fed = (results[f"{name}.load_x"][6000:].mean() for name in ("wind_load", "wind_model"))
    assert fed / true == pytest.approx((12 / 24) ** 2, rel=0.1)
    assert errors_from(results, 600)[0] < 1  # The integral takes the rest.


def moved(system, setpoint, *events, stop=1200, values=None):
    events = [seafmu.Event(300, "set", "reference.setpoint", setpoint), *events]
    return seafmu.run(seafmu.load_system(f"gunnerus/{system}").with_events(*events), stop=stop, set=values)


@pytest.mark.parametrize(
    ("system", "setpoint", "values"),
    [("dp", [0, 50, 0], {}), ("dp_qp", [-20, -40, 0], {"current.toward": "135 deg"}), ("dp_pid", [20, 40, 0], {})],
)
def test_the_reference_slows_steadily_to_what_the_ship_can_follow(system, setpoint, values):
    results = moved(system, setpoint, values=values)
    lag = results.evaluate("hypot(reference.pose_north - vessel.pose_north, reference.pose_east - vessel.pose_east)")
    speed = results.evaluate("hypot(reference.velocity_u, reference.velocity_v)")[4000:6000]
    assert lag[3000:].max() < 4
    assert errors_from(results, 300)[1] < 3
    assert speed.max() < 0.15
    assert np.ptp(speed) < 0.3 * speed.mean()
    assert last(results, "vessel.pose_north", "vessel.pose_east") == pytest.approx(setpoint[:2], abs=1)


@pytest.mark.parametrize(("system", "degrees"), [("dp", -120), ("dp", 179), ("dp_pid", -135), ("dp_adaptive", -135)])
def test_a_turn_goes_on_through_headings_at_which_the_position_cannot_be_held(system, degrees):
    results = moved(system, [0, 0, np.radians(degrees)], stop=1800)
    assert last(results, "vessel.pose_north", "vessel.pose_east") == pytest.approx([0, 0], abs=1)
    assert np.degrees(results["vessel.pose_heading"][-1]) == pytest.approx(degrees, abs=3)


def test_an_unhindered_move_is_not_slowed():
    waiting, plain = (moved("dp", [40, -20, 0.3], stop=700, values=v) for v in ({}, {"reference.waits": False}))
    for member in ("north", "east", "heading"):
        assert waiting[f"reference.pose_{member}"] == pytest.approx(plain[f"reference.pose_{member}"], abs=1e-9)


@pytest.mark.parametrize("observer", ["EkfObserver", "PassiveObserver"])
@pytest.mark.parametrize(
    "fault",
    [
        ("freeze", "gnss.fix"),
        ("freeze", "gnss.fix_east"),
        ("bias", "gnss.fix_north", 500),
        ("override", "gnss.dropout", True),
    ],
)
def test_a_faulty_position_leads_to_dead_reckoning(observer, fault):
    events = [seafmu.Event(600, *fault), seafmu.Event(630, "release", fault[1])]
    results = seafmu.run(seafmu.load_system("gunnerus/dp").with_events(*events), swap={"observer": observer})
    reckoning = results.time[results["observer.dead_reckoning"] == 1]
    assert (reckoning.min(), reckoning.max()) == pytest.approx((601, 630), abs=1.3)
    assert errors_from(results, 600)[0] < 3


def test_f1():
    assert last(seafmu.run("gunnerus/f1"), "thrust.tau_x", "port.thrust") == pytest.approx([50e3, 25e3], rel=0.01)


def test_f2():
    sway, *forces = last(seafmu.run("gunnerus/f2"), "thrust.tau_y", "starboard_rudder.lift", "bow.thrust")
    assert sway == pytest.approx(5e3, rel=0.01)
    assert forces == pytest.approx([1820, 3170], abs=5)


def test_f3():
    moment, *forces = last(seafmu.run("gunnerus/f3"), "thrust.tau_n", "port_rudder.lift", "bow.thrust")
    assert moment == pytest.approx(50e3, rel=0.01)
    assert forces == pytest.approx([-1300, 1310], abs=5)


def test_f4():
    moment = seafmu.run("gunnerus/f4")["thrust.tau_n"]
    assert moment[-1] == pytest.approx(-28.9e3, abs=100)
    assert -30e3 < moment[-1] < moment[-500]
    open_loop = seafmu.run(
        "gunnerus/f4", set={"force_controller.proportional_gain": 0, "force_controller.integral_gain": 0}
    )
    assert open_loop["thrust.tau_n"][-1] == pytest.approx(42.5e3, abs=50)


def test_one_seed_gives_one_run_and_another_seed_another():
    first, again, other = (seafmu.run("gunnerus/dp", set={"gnss.seed": seed}) for seed in (7, 7, 8))
    assert np.array_equal(list(first.values()), list(again.values()))
    assert not np.array_equal(first["vessel.pose_north"], other["vessel.pose_north"])


def test_the_two_flavours_give_the_same_run():
    native, python = (seafmu.run("gunnerus/dp", flavor=flavor) for flavor in ("native", "python"))
    assert {fmu["flavor"] for fmu in python.info["fmus"].values()} == {"python"}
    assert np.abs(np.subtract(list(native.values()), list(python.values()))).max() <= 1e-9
