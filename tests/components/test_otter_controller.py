import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

import seafmu
from seafmu.components.control.otter_controller import OtterController
from seafmu.model import Instance


def test_the_gains_are_scipys_for_the_published_linear_model():
    A, B = np.zeros((6, 6)), np.zeros((6, 3))
    A[:3, :3] = [[-1.3574, 0, 0], [0, -0.0949, -0.548], [0, 0.0176, -1.3454]]
    A[3, 2] = A[4, 0] = A[5, 3] = 1
    B[:3] = [[0.0175, 0, 0], [0, 0.0078, -0.0014], [0, -0.0014, 0.0229]]
    Q, R = np.diag(np.array([0.2, 1, 0.1, 0.3, 0.4, 1.2]) ** -2), np.diag(np.array([40.0, 10, 20]) ** -2)
    K = np.linalg.solve(R, B.T @ solve_continuous_are(A, B, Q, R))
    weights = {
        "velocity_tolerance": [0.2, 1, 0.1],
        "heading_tolerance": 0.3,
        "integral_time": [2, 4],
        "effort": [40, 10, 20],
    }
    inputs = ["velocity_u", "relative_velocity_u", "relative_velocity_v", "velocity_r", "pose_heading"]
    model = seafmu.linearize(
        OtterController, weights, states=["speed_integral", "heading_integral"], inputs=inputs, outputs="tau"
    )
    gain = -np.column_stack([model.D[:, 0] + model.D[:, 1], model.D[:, 2:], model.C])
    assert gain == pytest.approx(K, rel=1e-3, abs=1e-3)


def test_on_speed_it_orders_the_drag_through_the_water():
    controller = Instance(OtterController, {"speed_command": 1, "velocity_u": 1, "relative_velocity_u": 1.4})
    assert controller["tau"].vector == pytest.approx([1.4 * 77.5544, 0, 0], rel=1e-3, abs=1e-9)


def test_the_reference_turns_the_shorter_way_at_a_limited_rate():
    controller = Instance(OtterController, {"pose_heading": "150 deg", "heading_command": "-150 deg"})
    controller.step(2)
    assert np.degrees(controller["heading_reference"]) == pytest.approx(170)
    controller.step(30)
    assert np.degrees(controller["heading_reference"]) == pytest.approx(210)


def test_a_reference_that_waits_stops_at_the_tolerance_ahead_of_a_boat_that_does_not_move():
    controller = Instance(OtterController, {"waits": True, "speed_command": -1, "heading_command": "120 deg"})
    controller.step(30)
    assert (controller["speed_reference"], np.degrees(controller["heading_reference"])) == pytest.approx((-0.3, 20))
