"""The Otter's two hull models, against the published equations."""

import numpy as np
import pytest
from scipy.integrate import quad

import seafmu
from seafmu.components.vessel.otter import Otter
from seafmu.components.vessel.planar_otter import PlanarOtter
from seafmu.model import Instance

U, V, R = 0, 1, 5


def acceleration(**velocity):
    at = {f"velocity_{name}": value for name, value in velocity.items()}
    return seafmu.linearize(Otter, at, states="velocity").drift


def test_the_input_coefficients_are_the_published_ones():
    B = seafmu.linearize(Otter, states="velocity", inputs="tau").B
    published = [
        [0.0175, 0, 0.00053523, 0, 0.0054, 0],
        [0, 0.0078, 0, -0.0046, 0, -0.0014],
        [0, -0.0014, 0, -0.005, 0, 0.0229],
    ]
    assert B[[U, V, R]] == pytest.approx(np.array(published), abs=5e-5)
    assert B[U, 2] == pytest.approx(0.00053523, rel=1e-4)


def test_the_mass_matrix_is_the_published_one():
    M = np.diag([60.5, 137.5, 110, 17.1572, 37.07, 45.265])
    for (i, j), value in {(0, 4): -11, (2, 4): -11, (1, 3): 11, (1, 5): 11, (3, 5): 4.4}.items():
        M[i, j] = M[j, i] = value
    assert np.linalg.inv(seafmu.linearize(Otter, states="velocity", inputs="tau").B) == pytest.approx(M, abs=1e-9)


@pytest.mark.parametrize(
    ("row", "column", "published"),
    [
        ("u", "velocity_u", -1.3574),
        ("u", "velocity_w", -0.2925),
        ("u", "velocity_q", -1.3169),
        ("u", "pose_down", -12.1092),
        ("u", "pose_pitch", -16.0798),
        ("v", "velocity_p", 0.2504),
        ("v", "pose_roll", 4.9601),
        ("r", "velocity_p", 0.2696),
        ("r", "pose_roll", 5.3406),
    ],
)
def test_restoring_and_damping_are_the_published_ones(row, column, published):
    model = seafmu.linearize(Otter)
    entry = model.A[model.states.index(f"velocity_{row}"), model.states.index(column)]
    assert entry == pytest.approx(published, rel=3e-4)


@pytest.mark.parametrize(
    ("row", "pair", "published"),
    [
        (U, "pr", 0.3371),
        (U, "pv", -0.0147),
        (U, "qu", -0.0265),
        (U, "qw", -1.8664),
        (U, "rv", 2.3477),
        (U, "uw", 0.2649),
        (V, "pq", -0.0364),
        (V, "qr", 0.1167),
        (V, "pw", 0.7867),
        (V, "ru", -0.4028),
        (V, "vw", -0.1266),
        (R, "pq", -0.4188),
        (R, "qr", 0.1257),
        (R, "pw", 0.0395),
        (R, "ru", -0.1107),
        (R, "vw", -0.1363),
        (R, "uv", 0),
    ],
)
def test_the_coriolis_terms_are_the_published_ones(row, pair, published):
    a, b = pair
    product = acceleration(**{a: 1, b: 1}) - acceleration(**{a: 1}) - acceleration(**{b: 1})
    assert product[row] == pytest.approx(published, abs=1e-4)


def test_cross_flow_drag_gives_the_published_sway_term():
    assert acceleration(v=1)[V] == pytest.approx(-0.9463, rel=1e-3)
    assert acceleration(v=1)[R] == pytest.approx(0.1699, rel=0.04)


def test_the_moment_that_holds_a_turn_is_growing_damping_and_cross_flow_drag():
    r = 0.3
    model = seafmu.linearize(Otter, {"velocity_r": r}, states="velocity", inputs="tau")
    strips = quad(lambda x: 0.5 * 1025 * 0.134 * 0.888 * abs(x) ** 3 * r**2, -1, 1)[0]
    assert -np.linalg.solve(model.B, model.drift)[R] == pytest.approx(45.265 * (1 + 10 * r) * r + strips, rel=1e-3)


@pytest.mark.parametrize("hull", [Otter, PlanarOtter])
def test_full_thrust_gives_six_knots(hull):
    vessel = Instance(hull, {"tau_x": 239})
    vessel.step(15)
    assert vessel["velocity_u"] == pytest.approx(6 * 1852 / 3600, rel=3e-3)


@pytest.mark.parametrize("hull", [Otter, PlanarOtter])
def test_a_current_only_carries_the_motion_along(hull):
    order = {"tau_x": 100, "tau_n": 20}
    still = Instance(hull, order)
    carried = Instance(hull, order | {"current": [0.2, -0.4], "initial_velocity_u": 0.2, "initial_velocity_v": -0.4})
    still.step(10)
    carried.step(10)
    assert still["pose_heading"] > 1
    assert carried["pose_heading"] == pytest.approx(still["pose_heading"], abs=1e-5)
    assert carried["pose_north"] - still["pose_north"] == pytest.approx(2, abs=1e-4)
    assert carried["pose_east"] - still["pose_east"] == pytest.approx(-4, abs=1e-4)


def test_the_planar_model_at_three_knots_is_the_published_one():
    model = seafmu.linearize(PlanarOtter, {"velocity_u": "3 kn"}, states="velocity", inputs="tau")
    assert pytest.approx(np.array([[-1.3574, 0, 0], [0, -0.0949, -0.548], [0, 0.0176, -1.3454]]), abs=1e-4) == model.A
    assert pytest.approx(np.array([[0.0175, 0, 0], [0, 0.0078, -0.0014], [0, -0.0014, 0.0229]])) == model.B


def test_the_planar_jacobian_in_a_turn_is_the_published_one():
    u, v, r = 1.2, 0.3, -0.2
    published = [
        [-1.3574, 2.3477 * r, 0.3379 * r + 2.3477 * v],
        [-0.4028 * r, -0.0949, 1.3012 * abs(r) - 0.4028 * u + 0.0736],
        [-0.1107 * r, 0.0176, -0.1107 * u - 20.7524 * abs(r) - 1.1746],
    ]
    model = seafmu.linearize(PlanarOtter, {"velocity": [u, v, r]}, states="velocity")
    assert pytest.approx(np.array(published), abs=1e-4) == model.A
