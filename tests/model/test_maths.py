import casadi as ca
import numpy as np
import pytest
from scipy.linalg import solve_continuous_are
from scipy.spatial.transform import Rotation

from seafmu.model.maths import is_positive_definite, riccati, rotation6, wrap


def test_wrap_takes_the_short_way():
    assert [wrap(np.radians(angle)) for angle in (358, -358, 10, 730)] == pytest.approx(np.radians([-2, 2, 10, 10]))


def test_rotation_is_the_zyx_convention():
    J = np.array(rotation6(0.3, -0.2, 2.0))
    attitude = Rotation.from_euler("ZYX", [2.0, -0.2, 0.3])
    assert J[:3, :3] == pytest.approx(attitude.as_matrix())
    rate = np.array([0.1, 0.2, -0.3])
    later = (attitude * Rotation.from_rotvec(rate * 1e-7)).as_euler("ZYX")[::-1]
    assert J[3:, 3:] @ rate == pytest.approx((later - [0.3, -0.2, 2.0]) / 1e-7, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_riccati_matches_scipy_also_for_unstable_plants(seed):
    random = np.random.default_rng(seed)
    A, B = random.normal(size=(4, 4)), random.normal(size=(4, 2))
    Q, R = np.diag(10 ** random.uniform(-1, 2, 4)), np.diag(10 ** random.uniform(-1, 1, 2))
    assert np.array(riccati(*map(ca.DM, (A, B, Q, R)))) == pytest.approx(solve_continuous_are(A, B, Q, R), rel=1e-8)


def test_definiteness_agrees_with_the_eigenvalues():
    random = np.random.default_rng(0)
    for _ in range(50):
        square = random.normal(size=(4, 4)) + 1.5 * np.eye(4)
        assert bool(is_positive_definite(ca.DM(square))) == (np.linalg.eigvalsh(square + square.T).min() > 0)
    assert is_positive_definite(ca.diag([1, 0, 2]), semi=True)
    assert not is_positive_definite(ca.diag([1, 0, 2]))
    assert not is_positive_definite(ca.DM([[0, 1], [1, 0]]), semi=True)
