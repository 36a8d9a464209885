import numpy as np
import pytest

from seafmu.components.guidance.reference_filter import ReferenceFilter
from seafmu.model import Instance


def test_a_small_step_is_that_of_a_triple_pole():
    reference = Instance(ReferenceFilter, {"setpoint_east": 1, "start_heading": "90 deg", "setpoint_heading": "90 deg"})
    reference.step(30)
    x = 0.1 * 30
    assert reference["pose_east"] == pytest.approx(1 - np.exp(-x) * (1 + x + x**2 / 2), rel=1e-5)
    assert reference["velocity"].vector == pytest.approx([0.1 * np.exp(-x) * x**2 / 2, 0, 0], rel=1e-5, abs=1e-12)
    assert reference["acceleration_u"] == pytest.approx(0.01 * np.exp(-x) * (x - x**2 / 2), rel=1e-4)


def test_a_long_move_is_straight_and_limited_and_turns_the_short_way():
    reference = Instance(ReferenceFilter, {"start_heading": "120 deg", "setpoint": (60, 80, "-120 deg")})
    poses, speeds = [], []
    for _ in range(160):
        reference.step(5)
        poses.append(reference["pose"].vector)
        speeds.append(np.hypot(reference["velocity_u"], reference["velocity_v"]))
    north, east, heading = np.array(poses).T
    assert east == pytest.approx(north * 4 / 3)
    assert max(speeds) == pytest.approx(0.2, rel=0.01)
    assert (north.max(), np.degrees(heading.max())) == pytest.approx((60, 240), abs=0.05)


def handed_over(axes, flag="manual", **values):
    """A reference at the origin, just after the axes come back with the vessel heading east at (30, 40)."""
    vessel = {"estimated_pose": (30, 40, "90 deg"), "estimated_velocity": (0.5, 0.1, 0)}
    reference = Instance(ReferenceFilter, vessel | values | {f"{flag}_{axis}": True for axis in axes})
    reference.step(10)
    for axis in axes:
        reference[f"{flag}_{axis}"] = False
    reference.step(0.1)
    return reference


@pytest.mark.parametrize("flag", ["manual", "bypassed"])
@pytest.mark.parametrize(
    ("axes", "target"),
    [((1,), (0, 40, 0)), ((2,), (30, 0, 0)), ((3,), (0, 0, np.pi / 2)), ((1, 2), (30, 40, 0))],
)
def test_an_axis_that_comes_back_holds_where_the_vessel_is(axes, target, flag):
    reference = handed_over(axes, flag)
    assert reference["pose"].vector == pytest.approx(target, abs=1e-9)
    reference.step(400)
    assert reference["pose"].vector == pytest.approx(target, abs=1e-6)
    assert reference["target"].vector == pytest.approx(target, abs=1e-9)


def test_a_handover_starts_from_the_vessels_velocity_and_lasts_until_that_setpoint_changes():
    reference = handed_over((1, 2, 3), estimated_velocity=(0.5, 0.1, 0.01))
    assert reference["velocity"].vector == pytest.approx([0.5, 0.1, 0.01])
    reference["setpoint_north"] = 5
    reference.step(1)
    assert reference["target"].vector == pytest.approx([5, 0, np.pi / 2])
    reference["setpoint_heading"] = 1
    reference.step(600)
    assert reference["pose"].vector == pytest.approx([5, 0, 1], abs=1e-6)


def test_an_outside_controller_of_all_axes_gets_the_reference_of_an_unhindered_move():
    move = {"setpoint": (20, -10, 1)}
    plain = Instance(ReferenceFilter, move)
    taken = Instance(ReferenceFilter, move | {"waits": True, "manual": [True] * 3, "estimated_pose": (-9, 9, -1)})
    for reference in (plain, taken):
        reference.step(60)
    assert taken["pose"].vector == pytest.approx(plain["pose"].vector)


@pytest.mark.parametrize("setpoint", [(60, 80, 0), (-100, 0, 0), (0, 0, -2)])
def test_it_waits_for_a_vessel_that_does_not_move(setpoint):
    reference = Instance(ReferenceFilter, {"setpoint": setpoint, "waits": True})
    reference.step(600)
    north, east, heading = reference["pose"].vector
    stops_at = np.hypot(north, east) / (2 * 0.2 / 0.1) + np.degrees(abs(heading)) / (2 * 0.5 / 0.1)
    assert 1 <= stops_at < 1.3


@pytest.mark.parametrize(
    ("shortfall", "is_slowed"), [((10e3, 0, 0), True), ((-10e3, 0, 0), False), ((0, 10e3, 0), False)]
)
def test_only_a_shortfall_along_the_way_slows_it_and_a_new_move_starts_afresh(shortfall, is_slowed):
    east = {"setpoint": (0, 500, "90 deg"), "start_heading": "90 deg", "estimated_pose": (0, 400, "90 deg")}
    reference = Instance(ReferenceFilter, east | {"waits": True, "shortfall": shortfall})
    reference.step(200)
    assert reference["velocity_u"] == pytest.approx(0 if is_slowed else 0.2, abs=1e-3)
    reference["setpoint_east"] = 450
    reference.step(0.1)
    assert reference["pace_1"] == 1


@pytest.mark.parametrize("flag", ["manual", "bypassed"])
@pytest.mark.parametrize("axes", [(1,), (2,), (3,), (1, 2), (1, 2, 3)])
@pytest.mark.parametrize(("before", "after"), [(0, 60), (30, 30), (60, 0)])
def test_a_setpoint_that_is_given_in_manual_is_the_target_afterwards(axes, flag, before, after):
    reference = Instance(ReferenceFilter, {"estimated_pose": (30, 40, 1)})
    reference.step(10)
    for is_manual in (True, False):
        for axis in axes:
            reference[f"{flag}_{axis}"] = is_manual
        if is_manual:
            for seconds, setpoint in ((before, (0, 0, 0)), (after, (5, -6, 0.3))):
                reference["setpoint"] = setpoint
                if seconds:
                    reference.step(seconds)
    reference.step(800)
    assert reference["pose"].vector == pytest.approx([5, -6, 0.3], abs=1e-6)
    assert not reference["holding_1"] and not reference["holding_2"]


def take_over(reference, seconds):
    for is_manual, duration in ((True, seconds), (False, 1)):
        reference["manual"] = [is_manual] * 3
        reference.step(duration)


@pytest.mark.parametrize(("seconds", "north"), [(1, 5), (20, 30)])
def test_a_setpoint_from_just_before_outlasts_a_restart_but_not_an_operator_who_takes_over(seconds, north):
    reference = Instance(ReferenceFilter, {"estimated_pose": (30, 40, 1)})
    reference.step(10)
    reference["setpoint_north"] = 5
    reference.step(1)
    take_over(reference, seconds)
    assert (reference["target_north"], reference["target_heading"]) == pytest.approx((north, 1))
    take_over(reference, 20)
    assert reference["target"].vector == pytest.approx([30, 40, 1])


@pytest.mark.parametrize(("setpoint", "north"), [(100.1, 30), (200, 200)])
def test_a_vessel_that_starts_in_manual_keeps_a_setpoint_that_is_elsewhere(setpoint, north):
    reference = handed_over((1, 2), start_north=100, setpoint_north=setpoint)
    assert reference["target_north"] == pytest.approx(north)


def test_it_shows_that_it_holds_another_pose_and_can_resume_the_setpoint():
    reference = handed_over((1, 2))
    assert reference["holding_1"] and not reference["holding_2"]
    for resume in (True, False):
        reference["resume"] = resume
        reference.step(1)
    assert not reference["holding_1"]
    assert reference["target"].vector == pytest.approx([0, 0, 0])


@pytest.mark.parametrize("scale", [0.1, 1, 10])
def test_it_jumps_with_the_estimate_and_goes_back_as_from_a_start_there(scale):
    values, there = {"max_speed": 0.2 * scale}, (30 * scale, -10 * scale, 0.4)
    reference, started = Instance(ReferenceFilter, values), Instance(ReferenceFilter, values | {"start": there})
    reference.step(10)
    reference["estimated_pose"] = there
    reference.step(60.1)
    started.step(60)
    assert reference["pose"].vector == pytest.approx(started["pose"].vector)


def test_noise_speed_a_slow_estimate_and_a_wrapped_heading_are_no_jumps():
    reference = Instance(ReferenceFilter, {"estimated_pose_heading": 3.14, "estimated_velocity_u": 8})
    reference.start()
    for second in range(1, 10):
        reference.step(1)
        reference["estimated_pose"] = (-8 * second, 0.3 * (-1) ** second, 3.14 * (-1) ** second)
    assert reference["pose"].vector == pytest.approx([0, 0, 0])
