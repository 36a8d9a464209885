import numpy as np
import pytest

from seafmu import InputError
from seafmu.components.guidance.line_of_sight import LineOfSight
from seafmu.model import Instance

CORNER = {"count": 3, "waypoint_3_north": 100, "waypoint_3_east": 50, "speed": 2}


def test_it_steers_for_the_point_ahead_on_the_leg():
    guidance = Instance(LineOfSight, {"waypoint_2_east": 100, "pose": [0, 8 * np.sqrt(2), 0]})
    assert guidance["cross_track_error"] == pytest.approx(8)
    assert guidance["distance_to_go"] == pytest.approx(100 * np.sqrt(2) - 8)
    assert guidance["heading_command"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("integral", "error"), [(True, 0), (False, 8 * np.tan(np.arcsin(0.2)))])
def test_in_a_cross_current_only_integral_action_removes_the_error(integral, error):
    guidance, east = Instance(LineOfSight, {"integral_action": integral}), 0
    for _ in range(1500):
        guidance.step(0.1)
        east += 0.1 * (1.5 * np.sin(guidance["heading_command"]) + 0.3)
        guidance["pose_east"] = east
    assert east == pytest.approx(error, abs=1e-3)


def test_it_takes_the_legs_in_turn_and_stops_at_the_end():
    guidance = Instance(LineOfSight, CORNER)
    for pose, leg, speed in [([91, 0, 0], 1, 2), ([93, -40, 0], 2, 2), ([100, 49, 0], 2, 2), ([100, 51, 0], 2, 0)]:
        guidance["pose"] = pose
        guidance.step(0.5)
        assert (guidance["leg"], guidance["speed_command"], guidance["finished"]) == (leg, speed, speed == 0)


def test_a_leg_with_no_length_is_refused():
    with pytest.raises(InputError, match="waypoints 2 and 3 must differ"):
        Instance(LineOfSight, CORNER | {"waypoint_3_east": 0}).start()
