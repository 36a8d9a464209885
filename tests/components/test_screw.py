"""The screw vessel's components, one at a time."""

import numpy as np
import pytest
from scipy.linalg import expm

from seafmu import InputError
from seafmu.components.actuators.archimedes_screw import ArchimedesScrew
from seafmu.components.allocation.screw_allocator import ScrewAllocator
from seafmu.components.control.backstepping_autopilot import BacksteppingAutopilot
from seafmu.components.control.pid_autopilot import PidAutopilot
from seafmu.components.guidance.heading_reference import HeadingReference
from seafmu.components.guidance.screw_joystick import ScrewJoystick
from seafmu.components.guidance.sideslip_compensator import SideslipCompensator
from seafmu.components.signals.sine_speed import SineSpeed
from seafmu.components.vessel.amphibious_vessel import AmphibiousVessel
from seafmu.components.vessel.screw_roll import ScrewRoll
from seafmu.model import Instance

REV = 2 * np.pi
KX, KY = 12.6325, 3.9697
HULL = {"rigid_body_mass": [[40, 0, 0], [0, 40, 0], [0, 0, 4.684]]}


def commands(instance):
    return instance["port_command"] / REV, instance["starboard_command"] / REV


@pytest.mark.parametrize("outward", [False, True])
@pytest.mark.parametrize(("reverses", "side"), [(True, 1.5 + 0.5), (False, 1.5 - 0.5)])
def test_a_pair_of_screws_under_each_side_force_law(reverses, side, outward):
    total = 0
    for y, speed in [(-0.22, 1.5), (0.22, -0.5)]:
        values = {"position": (0, y), "speed_command": speed * REV, "side_force_reverses": reverses}
        screw = Instance(ArchimedesScrew, values | {"side_force_outward": outward})
        screw.step(10)
        total = total + screw["tau"].vector
    assert total == pytest.approx([KX * (1.5 - 0.5), KY * (-side if outward else side), 0.22 * KX * (1.5 + 0.5)])


def test_a_screw_lags_and_is_limited():
    screw = Instance(ArchimedesScrew, {"speed_command": "-9 rev/s"})
    screw.step(0.25)
    assert screw["speed"] / REV == pytest.approx(-2.3 * (1 - np.exp(-1)), rel=1e-4)


def test_the_allocator_inverts_the_thrust_law_and_puts_the_moment_first():
    allocator = Instance(ScrewAllocator, {"force": 30, "moment": 2})
    assert commands(allocator) == pytest.approx(np.linalg.solve(KX * np.array([[1, 1], [0.22, -0.22]]), [30, 2]))
    allocator["force"] = 500
    assert commands(allocator) == pytest.approx((2.3, 2.3 - 2 / (0.22 * KX)))
    allocator["moment"] = -500
    assert commands(allocator) == pytest.approx((-2.3, 2.3))
    manual = Instance(ScrewAllocator, {"force": 30, "manual": True, "manual_port": REV, "manual_starboard": -9 * REV})
    assert commands(manual) == pytest.approx((1, -2.3))


@pytest.mark.parametrize(
    ("speeds", "sideways", "expected"),
    [
        ((1.2, 0.8), False, (0.35, 0, 0.35 * 0.4 / 0.44)),
        ((1, -1), True, (0, 0.465, 0)),
        ((-9, -9), False, (-2, 0, 0)),
        ((2.3, -2.3), True, (0, 1, 0)),
    ],
)
def test_on_land_the_threads_set_the_speed_and_the_water_has_no_effect(speeds, sideways, expected):
    values = {"port_speed": speeds[0] * REV, "starboard_speed": speeds[1] * REV, "sideways": sideways}
    vessel = Instance(AmphibiousVessel, HULL | values | {"on_land": True, "tau_y": 50, "current_east": 1})
    vessel.step(2)
    lag = 1 - np.exp(-2 * np.array([20 / 40, 10 / 40, 10 / 4.684]))
    assert vessel["velocity"].vector == pytest.approx(lag * expected, abs=1e-5)


@pytest.mark.parametrize(("east", "has_shore", "ashore"), [(4, True, False), (6, True, True), (6, False, False)])
def test_the_shoreline_may_face_any_way(east, has_shore, ashore):
    shore = {"has_shore": has_shore, "shore": (100, 5), "land_toward": "90 deg"}
    assert Instance(AmphibiousVessel, shore | {"initial_pose_east": east})["ashore"] == ashore


def test_a_hull_with_added_mass_alone_is_refused():
    with pytest.raises(InputError, match="rigid_body_mass must be positive definite"):
        Instance(AmphibiousVessel, {"rigid_body_mass_1_1": 0}).step(1)


def test_the_joystick_on_land():
    joystick = Instance(ScrewJoystick, {"forward": 0.8, "right": 7, "slide": 0.5})
    assert commands(joystick) == pytest.approx((0.4 * 0.95, 0.4 * 0.85))
    joystick["forward"] = 0
    assert commands(joystick) == (0, 0)
    joystick["button"] = True
    assert commands(joystick) == pytest.approx((0.45, -0.45))
    assert joystick["sideways"]


def test_the_joystick_keeps_its_order_when_let_go_and_after_a_launch():
    joystick = Instance(ScrewJoystick, {"heading": 0.3, "slide": -0.5})
    assert joystick["force"] == -25
    for changes, order in [
        ({}, 0.3),
        ({"forward": -1, "right": -1}, -0.75 * np.pi),
        ({"forward": 0, "right": 0.05}, -0.75 * np.pi),
        ({"ashore": True, "forward": 1, "right": 0, "heading": 3}, 3),
        ({"ashore": False, "heading": 2.9}, 3),
        ({"right": 1}, np.pi / 4),
        ({"right": 0}, 0),
    ]:
        for name, value in changes.items():
            joystick[name] = value
        joystick.step(1)
        assert joystick["heading_order"] == pytest.approx(order), changes


def test_the_heading_reference_is_a_double_pole_and_turns_the_short_way():
    reference = Instance(HeadingReference, {"vessel_heading": 3, "setpoint": 4 - 2 * np.pi})
    reference.step(6)
    found = reference["heading"], reference["rate"], reference["acceleration"]
    assert found == pytest.approx((4 - 4 * np.exp(-3), 1.5 * np.exp(-3), -0.5 * np.exp(-3)), rel=1e-5)
    reference["standby"] = True
    reference.step(5)
    assert (reference["heading"], reference["rate"]) == pytest.approx((3, 0), abs=1e-6)


@pytest.mark.parametrize(("u", "sideslip"), [(1, np.arctan(0.2)), (-1, -np.arctan(0.2)), (0, 0)])
def test_sideslip_is_taken_off_the_course(u, sideslip):
    compensator = Instance(SideslipCompensator, {"course": 1, "velocity": (u, 0.2, 0)})
    compensator.step(5)
    assert compensator["heading_order"] == pytest.approx(1 - sideslip * (1 - np.exp(-1)))


def test_all_three_pid_terms_oppose_the_error():
    values = {"heading": 0.1 + REV, "velocity_r": 0.03, "desired_rate": 0.01, "desired_acceleration": 0.02}
    autopilot = Instance(PidAutopilot, values)
    autopilot.step(4)
    assert autopilot["moment"] == pytest.approx(9.874 * (0.02 + 0.01) - 5 * 0.1 - 50 * 0.02 - 1.5 * 0.4)


def test_the_integral_does_not_wind_up_and_empties_on_standby():
    autopilot = Instance(PidAutopilot, {"heading": 1})
    autopilot.step(100)
    assert autopilot["moment"] == -12.8
    autopilot["heading"] = 0
    assert autopilot["moment"] == pytest.approx(-(12.8 - 5), abs=0.15)
    autopilot["standby"] = True
    assert autopilot["moment"] == 0
    autopilot.step(20)
    autopilot["standby"] = False
    assert autopilot["moment"] == pytest.approx(0, abs=1e-6)


def test_backstepping_gives_the_hull_the_designed_error_dynamics():
    hull = HULL | {
        "added_mass": [[10, 0, 0], [0, 51.4, 0], [0, 0, 5.19]],
        "damping": [[0, 0, 0]] * 3,
        "quadratic_damping": [[34, 0, 0], [0, 300, 60], [0, 60, 200]],
    }
    vessel = Instance(AmphibiousVessel, hull | {"initial_pose_heading": 0.1, "initial_velocity": (1, 0.1, 0)})
    autopilot = Instance(BacksteppingAutopilot)
    for _ in range(1000):
        autopilot["heading"] = vessel["pose_heading"]
        for member in "uvr":
            autopilot[f"velocity_{member}"] = vessel[f"velocity_{member}"]
        vessel["tau_n"] = autopilot["moment"]
        vessel.step(0.002)
    expected = expm(2 * np.array([[-8, 1], [-1 / 9.874, -4 / 9.874]])) @ [0.1, 0.8]
    assert vessel["pose_heading"] == pytest.approx(expected[0], rel=0.005)


def test_the_pid_may_cancel_the_munk_moment():
    assert Instance(PidAutopilot, {"velocity": (1.2, 0.1, 0)})["moment"] == 0
    cancelling = Instance(PidAutopilot, {"velocity": (1.2, 0.1, 0), "munk_moment": True})
    assert cancelling["moment"] == pytest.approx((51.4 - 10) * 1.2 * 0.1)


def test_the_integral_keeps_its_value_in_manual():
    autopilot = Instance(PidAutopilot, {"heading": 0.1})
    autopilot.step(4)
    autopilot["manual"] = True
    autopilot.step(50)
    assert autopilot["disengaged"]
    assert autopilot["moment"] == pytest.approx(-5 * 0.1 - 1.5 * 0.4)


def test_after_a_standby_the_reference_holds_the_heading_until_the_setpoint_changes():
    reference = Instance(HeadingReference, {"setpoint": 1})
    for changes, heading in [
        ({"standby": True, "vessel_heading": 2}, 2),
        ({"standby": False, "vessel_heading": 2.5}, 2),
        ({"setpoint": 0.5}, 0.5),
        ({"setpoint": 1}, 1),
    ]:
        for name, value in changes.items():
            reference[name] = value
        reference.step(40)
        assert reference["heading"] == pytest.approx(heading, abs=1e-5), changes


def test_the_sine_order():
    order = Instance(SineSpeed, {"mean": 1})
    order.step(0.7)
    assert order["speed_command"] == pytest.approx(1 + 0.2 * REV * np.sin(1.4))


@pytest.mark.parametrize(("values", "sign"), [({}, -1), ({"port_turns_clockwise": False}, 1), ({"ashore": True}, 0)])
def test_roll_is_the_step_response_of_a_damped_oscillator(values, sign):
    roll = Instance(ScrewRoll, values | {"port_thrust": 25, "starboard_thrust": 5})
    roll.step(0.5)
    stiffness = 40 * 9.81 * 0.1
    decay, ringing = np.sqrt(stiffness / 2) * np.array([0.2, np.sqrt(1 - 0.2**2)])
    left = np.exp(-decay / 2) * (np.cos(ringing / 2) + decay / ringing * np.sin(ringing / 2))
    assert roll["angle"] == pytest.approx(sign * 0.11 * 20 / stiffness * (1 - left), rel=1e-4)


def test_a_screw_that_spins_up_rolls_the_hull_the_other_way():
    roll = Instance(ScrewRoll)
    roll.step(1)
    roll["port_speed"] = 10
    assert 2 * roll["rate"] + 0.02 * 10 == pytest.approx(0)  # Angular momentum is kept.


def test_the_reference_levels_off_in_a_long_turn_and_leaves_a_short_one_alone():
    long, short = (Instance(HeadingReference, {"setpoint": angle, "max_turn_rate": 0.2}) for angle in (-3, 1))
    long.step(8)
    short.step(4)
    assert long["rate"] == pytest.approx(-0.2)
    assert short["heading"] == pytest.approx(1 - 3 * np.exp(-2), rel=1e-5)
