import numpy as np
import pytest

from seafmu.components.mooring.mooring import Mooring
from seafmu.components.mooring.tension_position import TensionPosition
from seafmu.model import Instance


def fix_from(true, estimated, **faults):
    plant, model = Instance(Mooring, {"pose": true, **faults}), Instance(Mooring, {"pose": estimated})
    it = Instance(TensionPosition, {"pose": estimated})
    it["measured"], it["expected"], it["bearing"] = plant["tension"], model["tension"], model["bearing"]
    it["stiffness"] = model["present_stiffness"]
    it.step(0.5)
    return it["measured_position"].vector


def test_it_finds_the_true_position_from_an_estimate_nearby():
    assert fix_from([-8, 3, 0], [-7.5, 2.5, 0]) == pytest.approx([-8, 3, 1], abs=0.05)


def test_a_parted_line_does_not_move_the_fix_and_two_lines_give_none():
    assert fix_from([-8, 3, 0], [-8, 3, 0], broken_1=True) == pytest.approx([-8, 3, 1])
    assert not fix_from([0, 0, 0], [0, 0, 0], **{f"broken_{n}": True for n in range(1, 9)})[2]


@pytest.mark.parametrize("values", [{}, {"linear": True}, {"locked": True, "turret_x": 30, "fairlead_radius": 5}])
def test_the_present_stiffness_is_the_slope_of_the_load(values):
    values, pose = values | {"payout_3": 10, "broken_2": True}, np.array([-9, 4, 0.0])

    def earth_load(eta):
        x, y, n = Instance(Mooring, values | {"pose": eta})["load"].vector
        return np.array([x * np.cos(eta[2]) - y * np.sin(eta[2]), x * np.sin(eta[2]) + y * np.cos(eta[2]), n])

    slopes = np.transpose([(earth_load(pose - step) - earth_load(pose + step)) / 2e-4 for step in 1e-4 * np.eye(3)])
    found = np.array(Instance(Mooring, values | {"pose": pose})["present_stiffness"])
    assert found == pytest.approx(slopes, rel=1e-3, abs=10)
