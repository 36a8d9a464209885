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
