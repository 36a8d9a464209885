"""Every shipped closed-loop system, outside its own scenario, and 30 random ships. A new system joins unasked.

The bounds are engineering judgement, and scale with each craft's length, installed thrust and steering rate.
"""

import numpy as np
import pytest
from support.closed_loops import apart, distance_sailed, estimate_errors, is_closed_loop, loop_of

import seafmu

RESTING_DUTY = 0.05  # In a calm, a unit steers at no more than this share of its highest rate, on average.
WORKING_DUTY = 0.35  # In weather or after a failure, a higher share means that it hunts.
DEMAND = 2.0  # No order is more than this many times what is installed, unless the craft is overpowered.
HEADING_ERROR, HEADING_ERROR_BLIND = 5.0, 15.0  # Degrees, with all sensors and with one lost.
QUICK = ("gunnerus/dp", "otter/speed_heading")
RANDOM_SHIPS = [f"random/{seed}" for seed in range(30)]
DRIFT_BLIND = [f"random/{seed}" for seed in (0, 2, 9, 14)]  # Small ships in steep waves. See docs/ships.md.

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*no effect:seafmu.SeafmuWarning"),
    pytest.mark.filterwarnings("ignore:.*outside the range of:seafmu.SeafmuWarning"),
    pytest.mark.parametrize(
        "name",
        [
            pytest.param(name, marks=[] if name in QUICK else [pytest.mark.exhaustive])
            for name in [*seafmu.list_systems(), *RANDOM_SHIPS]
            if name in RANDOM_SHIPS or is_closed_loop(seafmu.load_system(name))
        ],
    ),
]


def above(found, bound):
    return {name: round(float(value), 3) for name, value in found.items() if not value <= bound}


def position_bound(loop):
    """Three times the estimate's error in the shipped scenario, which the sensors' noise sets, or 5 % of the length."""
    return max(3 * estimate_errors(loop.shipped, 0.1 * loop.stop)[0], 0.05 * loop.length)


def assert_sound(loop, results, case, *, expected_alarms=(), may_be_overpowered=False):
    since = 0.1 * loop.stop
    assert above(loop.duty(results, since), WORKING_DUTY) == {}, case
    if not (may_be_overpowered and loop.is_overpowered(results)):
        assert above(loop.demand(results), DEMAND) == {}, case
    position, heading = estimate_errors(results, since)
    assert position <= position_bound(loop), case
    assert heading <= HEADING_ERROR, case
    assert loop.raised(results) - loop.raised(loop.shipped) - set(expected_alarms) == set(), case


def test_the_actuators_rest_in_a_calm(name):
    loop = loop_of(name)
    results = loop.run(values=loop.calm(), keep_events=False)
    assert above(loop.duty(results, 0.25 * loop.stop), RESTING_DUTY) == {}
    assert loop.raised(results) == set()
    assert_sound(loop, results, "calm")


def test_it_stays_sound_for_three_times_its_length(name):
    loop = loop_of(name)
    results = loop.run(stop=3 * loop.stop)
    assert_sound(loop, results, "long")
    assert above(loop.duty(results, 2 * loop.stop), WORKING_DUTY) == {}


def test_it_rides_out_the_loss_of_each_sensor(name, request):
    if name in DRIFT_BLIND:
        request.applymarker(pytest.mark.xfail(strict=True, reason="without GNSS, wave groups move it past the bound"))
    loop = loop_of(name)
    lost, back = 0.45 * loop.stop, 0.55 * loop.stop
    for sensor in loop.sensors:
        results = loop.run((lost, "set", f"{sensor}.dropout", True), (back, "set", f"{sensor}.dropout", False))
        position, heading = estimate_errors(results, lost)
        assert position <= position_bound(loop) + 0.1 * (loop.length + distance_sailed(results, lost, back)), sensor
        assert heading <= HEADING_ERROR_BLIND, sensor
        assert estimate_errors(results, 0.8 * loop.stop)[0] <= position_bound(loop), sensor
        assert above(loop.duty(results, lost), WORKING_DUTY) == {}, sensor
        assert above(loop.demand(results), DEMAND) == {}, sensor
        assert {alarm for alarm in loop.raised(results) - loop.raised(loop.shipped) if "broken" in alarm} == set()


def test_it_makes_a_steady_best_effort_without_each_thruster(name):
    loop = loop_of(name)
    for thruster in loop.thrusters:
        results = loop.run((0.4 * loop.stop, "set", f"{thruster}.failed", True))
        assert_sound(loop, results, thruster, expected_alarms=[f"{thruster}.fault"], may_be_overpowered=True)


def test_a_handover_gives_no_jolt(name):
    """The operator pushes ahead with a third of the thrust, for 15 % of the run, and gives the orders back."""
    loop = loop_of(name)
    assert loop.orders or not loop.units, "No input is told when the controller's orders are overridden."
    taken, back = 0.4 * loop.stop, 0.55 * loop.stop
    events = [(taken, "override", s.name, loop.force / 3 * s.name.endswith("_x")) for s in loop.orders]
    events = [(*event[:3], min(event[3], 60e3)) if loop.force > 1e7 else event for event in events]  # No thrust limits.
    results = loop.run(*events, *((back, "release", signal.name) for signal in loop.orders))
    usual = loop.demand(loop.shipped)
    assert {key: share for key, share in loop.demand(results, back).items() if share > 1 + usual[key]} == {}
    assert above(loop.duty(results, back), WORKING_DUTY) == {}
    assert loop.raised(results) - loop.raised(loop.shipped) == set()


def test_a_small_disturbance_at_the_start_stays_small(name):
    loop = loop_of(name)
    if not loop.plan.has("vessel.initial_velocity_v"):
        pytest.skip("its hull always starts from rest")
    results = loop.run(values={"vessel.initial_velocity_v": 0.001})
    position, heading = apart(results, "vessel", loop.shipped, "vessel")
    assert position <= 0.05 * loop.length + 0.01 * distance_sailed(loop.shipped, 0, loop.stop)
    assert heading <= 2
    assert_sound(loop, results, "disturbed")


def test_it_stays_sound_in_weather_from_all_round(name):
    loop = loop_of(name)
    for degrees in (45, 90, 180, 270) if loop.weather else ():
        results = loop.run(values=loop.turned(np.radians(degrees)))
        assert_sound(loop, results, f"turned {degrees}°", may_be_overpowered=True)
    assert_sound(loop, loop.shipped, "as shipped")
