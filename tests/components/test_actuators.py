import math

import numpy as np
import pytest

from seafmu.components.actuators.propeller import Propeller
from seafmu.components.actuators.rudder import Rudder
from seafmu.model import Instance

MAIN = {
    "thrust_coefficient_ahead": "13940 N.s2/rev2",
    "thrust_coefficient_astern": "9020 N.s2/rev2",
    "torque_coefficient_ahead": "2952 N.m.s2/rev2",
    "max_thrust": 54.5e3,
    "min_thrust": -32.7e3,
    "position": (-11.6, 2.7),
}


@pytest.mark.parametrize(("rpm", "thrust"), [(60, 13940), (-60, -9020), (500, 54.5e3), (-500, -32.7e3)])
def test_thrust_is_quadratic_weaker_astern_and_limited(rpm, thrust):
    propeller = Instance(Propeller, MAIN | {"speed_command": f"{rpm} rpm"})
    propeller.step(150)
    assert propeller["load"].vector == pytest.approx([thrust, 0, -2.7 * thrust])


def test_full_thrust_is_at_118_rpm_with_the_power_of_the_torque_law():
    propeller = Instance(Propeller, MAIN | {"speed_command": 100})
    assert propeller["max_speed"] * 30 / math.pi == pytest.approx(118, abs=0.7)
    propeller.step(150)
    assert propeller["power"] == pytest.approx(2 * math.pi * 2952 * (54.5e3 / 13940) ** 1.5)


def test_the_shaft_lags_5_s_and_runs_down_when_it_fails():
    tunnel = Instance(Propeller, {"speed_command": 10, "direction": "90 deg", "position_x": 14})
    tunnel.step(5)
    assert tunnel["speed"] == pytest.approx(10 * (1 - math.exp(-1)), rel=1e-6)
    assert tunnel["load"].vector == pytest.approx([0, tunnel["thrust"], 14 * tunnel["thrust"]], abs=1e-9)
    tunnel["failed"] = True
    tunnel.step(100)
    assert abs(tunnel["speed"]) < 1e-6


@pytest.mark.parametrize("side", [1, -1])
def test_lift_and_drag_hard_over(side):
    rudder = Instance(Rudder, {"thrust": 1e4, "initial_angle": side * math.radians(34), "position": (-11.6, 2.7)})
    lift, drag = rudder["lift"], rudder["drag"]
    assert (lift / 1e4, drag / 1e4) == pytest.approx((side * 0.3595, 0.1862), abs=5e-5)
    assert math.degrees(math.atan2(lift, 1e4 - drag)) == pytest.approx(side * 23.8, abs=0.05)
    assert rudder["load"].vector == pytest.approx([-drag, lift, -11.6 * lift + 2.7 * drag])


@pytest.mark.parametrize("thrust", [0, -1e4])
def test_no_force_stopped_or_astern(thrust):
    assert Instance(Rudder, {"thrust": thrust, "initial_angle": 0.5})["load"].vector.tolist() == [0, 0, 0]


def test_the_rudder_keeps_its_rate_and_angle_limits():
    rudder = Instance(Rudder, {"angle_command": 1.5})
    rudder.step(2)
    assert math.degrees(rudder["angle"]) == pytest.approx(10)
    rudder.step(30)
    assert math.degrees(rudder["angle"]) == pytest.approx(34)


def test_with_no_thrust_the_inflow_steers_ahead_and_the_other_way_astern():
    pressure = 1025 * math.pi * 0.9**2 * 3**2 / 2
    for speed in (3, -3):
        rudder = Instance(Rudder, {"initial_angle": 0.2, "relative_velocity_u": speed})
        expected = math.copysign(pressure, speed) * np.array(
            [1.1999 * 0.2 - 1.001 * 0.04, 0.0465 * 0.2 + 0.4505 * 0.04]
        )
        assert [rudder["lift"], rudder["drag"]] == pytest.approx(expected)


def test_a_rudder_with_no_thrust_never_adds_energy():
    for u, v, r, angle in np.random.default_rng(0).uniform(-1, 1, (200, 4)) * [3, 2, 0.1, 0.6]:
        values = {"relative_velocity": (u, v, r), "initial_angle": angle, "position": (-11, 2), "wake_fraction": 0}
        assert Instance(Rudder, values)["load"].vector @ [u, v, r] < 0
