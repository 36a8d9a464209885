import numpy as np
import pytest
from scipy.linalg import solve_continuous_are
from support.fmus import built, driven

from seafmu.components.control.force_controller import ForceController
from seafmu.components.control.lqr_controller import LqrController
from seafmu.components.control.pid_controller import PidController
from seafmu.model import Instance

M = np.array([[827e3, 0, 0], [0, 1075e3, -18.5e3], [0, -18.5e3, 58118e3]])
D = np.array([[49e3, 0, 0], [0, 198e3, 294e3], [0, 294e3, 12153e3]])


def plant(M, D):
    A = np.block([[-np.linalg.solve(M, D), np.zeros((3, 3))], [np.eye(3), np.zeros((3, 3))]])
    return A, np.vstack([np.linalg.inv(M), np.zeros((3, 3))])


def scipy_gain(A, B, force=(20e3, 20e3, 100e3)):
    Q, scaled = np.diag(np.array([0.2, 0.2, 0.02, 2, 2, 0.1]) ** -2), B * force
    return np.diag(force) @ scaled.T @ solve_continuous_are(A, scaled, Q, np.eye(3))


def test_the_gains_match_scipy_and_give_the_expected_poles():
    controller = Instance(LqrController, {"mass": M, "damping": D})
    gain = np.hstack([controller["velocity_gain"], controller["pose_gain"]])
    A, B = plant(M, D)
    assert gain == pytest.approx(scipy_gain(A, B), rel=1e-9, abs=1e-6)
    poles = np.abs(np.linalg.eigvals(A - B @ gain))
    assert (poles.min(), poles.max()) == pytest.approx((0.04, 0.25), abs=0.01)


def test_the_fmu_alone_recomputes_its_gains_when_a_weight_changes():
    with driven(built("LqrController")) as fmu:
        fmu.start().step()
        fmu.set("force_tolerance_x", 80e3)
        A, B = plant(np.diag([800e3, 1000e3, 60e6]), np.diag([50e3, 200e3, 12e6]))
        assert fmu.get("velocity_gain_1_1") == pytest.approx(scipy_gain(A, B, (80e3, 20e3, 100e3))[0, 0], rel=1e-9)


def test_the_error_is_in_the_body_frame_and_takes_the_short_way():
    controller = Instance(LqrController, {"estimated_pose": (1, 0, "179 deg"), "desired_pose": (0, 0, "-179 deg")})
    assert controller["tau_x"] == pytest.approx(10e3 * np.cos(np.radians(1)))  # Gp = force tolerance / pose tolerance
    assert controller["tau_n"] == pytest.approx(1e6 * np.radians(2))


def test_the_integral_grows_at_its_rate_and_a_shortfall_stops_it():
    controller = Instance(LqrController, {"estimated_pose_north": -1})
    controller.step(50)
    assert controller["tau_x"] == pytest.approx(10e3 * (1 + 0.01 * 50))
    controller["shortfall_x"] = 10e3 * 0.01 * 20
    controller.step(1000)
    assert controller["tau_x"] == pytest.approx(15e3)


def test_the_force_controller_is_a_pi_that_does_not_wind_up():
    controller = Instance(ForceController, {"desired_y": 5e3, "measured_y": 4e3})
    controller.step(10)
    assert controller["tau_y"] == pytest.approx(5e3 + 0.1 * 1e3 + 0.01 * 1e3 * 10)
    controller["shortfall_y"] = 1e3
    controller.step(1000)
    assert controller["tau_y"] == pytest.approx(5200)


def test_the_pid_places_its_poles_and_counters_the_wind():
    controller = Instance(PidController, {"wind_load": (1e3, -2e3, 3e3), "damping_ratio": 1})
    A, B = plant(controller["mass"], controller["damping"])
    poles = np.linalg.eigvals(A - B @ np.hstack([controller["velocity_gain"], controller["pose_gain"]]))
    assert np.sort(poles.real) == pytest.approx([-0.12, -0.12, -0.1, -0.1, -0.1, -0.1], abs=1e-6)
    assert controller["tau"].vector == pytest.approx([-1e3, 2e3, -3e3])


def test_an_overridden_force_controller_tracks_the_error_of_the_models():
    forces = {"desired": (9e3, 0, 0), "applied": (50e3, 0, 0), "shortfall": (10e3, 0, 0), "measured": (36e3, 0, 0)}
    controller = Instance(ForceController, forces | {"manual_1": True, "proportional_gain": 0})
    controller.step(1500)
    assert controller["tau_x"] == pytest.approx(9e3 + (50e3 - 10e3 - 36e3), rel=1e-4)
