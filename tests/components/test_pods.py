import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_are

from seafmu import InputError
from seafmu.components.actuators.linear_pod_pair import LinearPodPair
from seafmu.components.actuators.pod_thruster import PodThruster
from seafmu.components.control.fixed_pod_controller import FixedPodController
from seafmu.components.control.scheduled_pod_controller import ScheduledPodController
from seafmu.components.vessel.linear_point_vessel import LinearPointVessel
from seafmu.model import Instance

ROOT3 = np.sqrt(3)
JACOBIANS = {  # (2.45) and (2.46) of the thesis.
    (20, 0): [[1, 1, 0, 0], [0, 0, 20, 20], [-0.1, 0.1, -8, -8]],
    (10, -np.pi / 6): [
        [ROOT3 / 2, ROOT3 / 2, 5, 5],
        [-0.5, -0.5, 5 * ROOT3, 5 * ROOT3],
        [(4 - ROOT3) / 20, (4 + ROOT3) / 20, -(1 + 4 * ROOT3) / 2, (1 - 4 * ROOT3) / 2],
    ],
}
A = np.array([[-0.04, 0, 0], [0, -0.04, -1], [0, 0, -0.05]])
INVERSE_MASS = np.diag([1 / 5, 1 / 5, 1 / 4])


def orders(controller):
    return [controller[name] for name in ("speed_1", "speed_2", "angle_1", "angle_2")]


def test_thrust_is_linear_in_speed_and_falls_with_inflow():
    values = {"position_x": -0.4, "position_y": 0.1, "backlash": 0, "speed_command": 10, "angle_command": 0.5}
    pod = Instance(PodThruster, values | {"relative_velocity_u": 2, "relative_velocity_v": 1})
    pod.step(3)
    x, y = 2.6 * np.cos(0.5), 2.8 * np.sin(0.5)
    assert [pod["load_x"], pod["load_y"], pod["load_n"]] == pytest.approx([x, y, -0.4 * y - 0.1 * x])


def test_turning_and_shaft_speed_are_limited():
    pod = Instance(PodThruster, {"angle_command": 3, "speed_command": -100})
    pod.step(1)
    assert np.degrees([pod["servo_angle"], pod["angle"]]) == pytest.approx([120, 119])
    assert pod["speed"] == pytest.approx(-40, rel=1e-3)


def test_the_pod_stands_still_within_the_backlash():
    pod = Instance(PodThruster, {"backlash": 0.1})
    for order, angle in [(0.03, 0), (0.5, 0.45), (0.42, 0.45), (0.2, 0.25)]:
        pod["angle_command"] = order
        pod.step(3)
        assert pod["angle"] == pytest.approx(angle, abs=1e-6)


@pytest.mark.parametrize(("speed", "angle"), JACOBIANS)
def test_the_linear_pair_has_the_printed_matrices(speed, angle):
    names = ["speed_command_1", "speed_command_2", "angle_command_1", "angle_command_2"]
    for name, column in zip(names, np.transpose(JACOBIANS[speed, angle]), strict=True):
        pair = Instance(LinearPodPair, {"working_speed": speed, "working_angle": angle, name: 1})
        assert [pair[f"tau_{axis}"] for axis in "xyn"] == pytest.approx(0.3 * column)


def test_the_linear_vessel_follows_the_matrix_exponential():
    vessel = Instance(LinearPointVessel, {"tau_x": 1, "tau_y": -2, "tau_n": 0.1})
    vessel.step(10)
    expected = np.linalg.solve(A, (expm(10 * A) - np.eye(3)) @ INVERSE_MASS @ [1, -2, 0.1])
    assert [vessel[f"velocity_{axis}"] for axis in "uvr"] == pytest.approx(expected)


@pytest.mark.parametrize("differential", [False, True])
@pytest.mark.parametrize(("speed", "angle"), JACOBIANS)
def test_the_fixed_gain_is_scipys(speed, angle, differential):
    S = np.eye(4) if differential else np.repeat(np.eye(2), 2, axis=0)
    B = 0.3 * INVERSE_MASS @ JACOBIANS[speed, angle] @ S
    L = B.T @ solve_continuous_are(A, B, np.diag([1, 0.001, 200]), np.eye(B.shape[1]))
    state = {"estimated_velocity_u": 0.3, "estimated_velocity_v": -2, "estimated_velocity_r": 0.1}
    values = {"working_speed": speed, "working_angle": angle, "differential": differential}
    assert orders(Instance(FixedPodController, values | state)) == pytest.approx(-S @ L @ [0.3, -2, 0.1], rel=1e-6)


@pytest.mark.parametrize("sway", [-1.5, 1.5])
def test_the_scheduled_controller_orders_the_thrust_of_a_steady_turn(sway):
    values = {f"{which}_velocity_{k}": x for which in ("desired", "estimated") for k, x in (("u", 0.5), ("r", 0.1))}
    controller = Instance(ScheduledPodController, values | {"estimated_velocity_v": sway, "dead_band": 0})
    controller.step(3)
    speed, _, angle, _ = orders(controller)
    force = 0.6 * speed * np.array([np.cos(angle), np.sin(angle)])
    assert force == pytest.approx([0.2 * 0.5 - 5 * sway * 0.1, 0.2 * 0.1 / -0.4])

    resting = Instance(ScheduledPodController, values | {"estimated_velocity_v": sway})
    resting.step(3)
    speed, _, angle, _ = orders(resting)
    dead_band = 2 * 0.01 * 0.3  # Of both pods, in newtons.
    assert 0.6 * speed * np.array([np.cos(angle), np.sin(angle)]) == pytest.approx(force, abs=dead_band)


@pytest.mark.parametrize("controller", [FixedPodController, ScheduledPodController])
def test_thrusters_with_no_lever_are_refused(controller):
    with pytest.raises(InputError, match="position"):
        Instance(controller, {"position_1_x": 0, "position_2_x": 0}).step(0.1)


@pytest.mark.parametrize(("signed_loss", "expected"), [(False, (2.6, 2.8)), (True, (3.4, 3.2))])
def test_thrust_astern_and_to_port_falls_with_inflow_too_but_not_by_the_thesis(signed_loss, expected):
    values = {"backlash": 0, "speed_command": -10, "angle_command": 0.5, "signed_loss": signed_loss}
    pod = Instance(PodThruster, values | {"relative_velocity": (-2, -1, 0)})
    pod.step(3)
    assert [-pod["load_x"] / np.cos(0.5), -pod["load_y"] / np.sin(0.5)] == pytest.approx(expected)
