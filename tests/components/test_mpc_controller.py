"""The MPC's plan against SciPy's, and its order against the LQR's."""

import numpy as np
import pytest
from scipy import linalg, optimize

from seafmu import InputError
from seafmu.components import LqrController, MpcController
from seafmu.model import Instance

M, D = np.diag([800e3, 1000e3, 60e6]), np.diag([50e3, 200e3, 12e6])
HIGH, LOW = np.array([100e3, 30e3, 20e3]), np.array([-60e3, -30e3, -20e3])
LIMITS = {"max_thrust": HIGH, "min_thrust": LOW}
CONFIGURATION = np.array([[1, 0, 0], [0, 1, 1], [0, 14, -12]])


def order(kind, values):
    controller = Instance(kind, {"integral_rate": 0, **values})
    controller.step(0.5)
    return np.array([controller[f"tau_{axis}"] for axis in "xyn"])


@pytest.mark.parametrize(("limits", "pose"), [({}, (50, -30, 1)), (LIMITS, (0.5, -0.3, 0.01))])
def test_with_no_limit_in_reach_it_is_the_lqr(limits, pose):
    values = {"desired_pose": pose, "wind_load": (1e3, 2e3, 0)}
    assert order(MpcController, values | limits) == pytest.approx(order(LqrController, values), rel=1e-12)


@pytest.mark.parametrize(
    ("velocity", "error"), [((0, 0, 0), (-20, -10, 0)), ((0, 0.1, 0), (0, 0, 0.8)), ((3, 0, 0), (-25, 4, 0.1))]
)
def test_the_plan_is_the_optimum_that_scipy_finds(velocity, error):
    A = np.block([[-linalg.solve(M, D), np.zeros((3, 3))], [np.eye(3), np.zeros((3, 3))]])
    B, effort = np.vstack([linalg.inv(M), np.zeros((3, 3))]), np.array([20e3, 20e3, 100e3])
    Q = np.diag(np.array([0.2, 0.2, 0.02, 2, 2, 0.1]) ** -2)
    K = effort[:, None] * (B * effort).T @ linalg.solve_continuous_are(A, B * effort, Q, np.eye(3))
    step = linalg.expm(4 * np.block([[A, B], [np.zeros((3, 9))]]))[:6]

    def departures(thrusts):
        x, found = np.array([*velocity, *error]), []
        for tau in 1e4 * thrusts.reshape(8, 3) @ CONFIGURATION.T:
            found.append((tau + K @ x) / effort)
            x = step @ np.append(x, tau)
        return np.concatenate(found)

    free = departures(np.zeros(24))
    effects = np.transpose([departures(unit) - free for unit in np.eye(24)])
    best = optimize.lsq_linear(effects, -free, (np.tile(LOW, 8) / 1e4, np.tile(HIGH, 8) / 1e4), method="bvls").x
    tau = order(MpcController, {"estimated_velocity": velocity, "desired_pose": -np.array(error), **LIMITS})
    thrusts = linalg.solve(CONFIGURATION, tau)
    assert thrusts == pytest.approx(1e4 * best[:3], abs=300)
    assert (thrusts <= HIGH + 1e-6).all() and (thrusts >= LOW - 1e-6).all()
    assert abs(departures(best)[:3]).max() > 0.1  # The LQR alone would have ordered something else.


@pytest.mark.parametrize(
    ("values", "message"), [({"bow_x": -20}, "forward of stern_x"), ({"horizon": 2000}, "horizon is too long")]
)
def test_bad_parameters_are_named(values, message):
    with pytest.raises(InputError, match=message):
        Instance(MpcController, LIMITS | values).start()
