import numpy as np
import pytest
from scipy.optimize import minimize

from seafmu.components.actuators.rudder import Rudder
from seafmu.components.allocation.rudder_allocator import RudderAllocator
from seafmu.model import Instance

GUNNERUS = {"position": [(-11.6, -2.7), (-11.6, 2.7), (14, 0)], "max_thrust": 1e9, "min_thrust": -1e9}
B = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 1], [2.7, -2.7, 14, -11.6, -11.6]])


def allocate(tau, **changes):
    return Instance(RudderAllocator, GUNNERUS | {"tau": tau} | changes)


def forces(allocator):
    return np.array([*allocator["thrust"], *allocator["lift"][:2]])


def test_reference_allocations():
    assert forces(allocate((0, 5e3, 0))) == pytest.approx([-3164, 3164, 2933, 0, 2067], abs=0.5)
    assert forces(allocate((0, 5e3, 0), max_angle=0)) == pytest.approx([-12963, 12963, 5000, 0, 0], abs=0.5)


def delivered(tau):
    allocator = allocate(tau)
    thrust = np.where(allocator["speed"] > 0, 350, -230) * allocator["speed"] ** 2
    rudders = [Instance(Rudder, {"thrust": thrust[i], "initial_angle": allocator["angle"][i]}) for i in (0, 1)]
    return B @ [
        thrust[0] - rudders[0]["drag"],
        thrust[1] - rudders[1]["drag"],
        thrust[2],
        *(r["lift"] for r in rudders),
    ]


def test_what_the_real_rudder_delivers_with_no_feedback():
    assert delivered((0, 5e3, 0)) == pytest.approx([-36, 4259, 8690], abs=1)
    assert delivered((40e3, 30e3, -30e3))[2] == pytest.approx(42.5e3, abs=50)


def test_random_orders_are_met_inside_the_sector_at_the_least_cost():
    slope = np.tan(np.radians(34))
    for tau in np.random.default_rng(1).normal(size=(100, 3)) * [20, 10, 100]:
        u = forces(allocate(tau * 1e3)) / 1e3
        assert B @ u == pytest.approx(tau, abs=1e-9)
        assert u[3] * u[4] == 0
        assert -slope * max(u[0] - 0.1, 0) - 1e-9 <= u[3] <= 0 <= u[4] <= slope * max(u[1] - 0.1, 0) + 1e-9

        costs = [np.sum(np.linalg.solve(B[:, :3], tau) ** 2)]
        for unit, side in ((0, -1), (1, 1)):
            rules = [
                {"type": "eq", "fun": lambda x, tau=tau, unit=unit: [*(B @ x - tau), x[4 - unit]]},
                {"type": "ineq", "fun": lambda x, i=unit, s=side: [s * x[3 + i], slope * (x[i] - 0.1) - s * x[3 + i]]},
            ]
            best = minimize(lambda x: x @ x, np.ones(5), jac=lambda x: 2 * x, constraints=rules, method="SLSQP")
            costs += [best.fun] * bool(best.success)
        assert u @ u <= min(costs) * (1 + 1e-5)


def test_an_order_beyond_the_limits_keeps_its_direction():
    tau = np.array([10e3, 80e3, 50e3])
    allocator = allocate(tau, max_thrust=(54.5e3, 54.5e3, 28.8e3), min_thrust=(-32.7e3, -32.7e3, -28.8e3))
    given = B @ forces(allocator)
    assert given + allocator["shortfall"].vector == pytest.approx(tau)
    assert given / tau == pytest.approx(given[0] / tau[0])
    assert allocator["thrust_3"] == pytest.approx(28.8e3)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_rudders_rest_at_low_thrust_and_come_in_without_a_jump(side):
    allocator, angles = allocate((0, 0, 0), max_thrust=25e3, min_thrust=-25e3), []
    for sway in np.linspace(0, 1500, 151):
        allocator["tau_y"] = side * sway
        assert B @ forces(allocator) == pytest.approx([0, side * sway, 0], abs=1e-6)
        angles.append(np.abs(allocator["angle"]).max())
    assert not any(angles[:39])  # The propellers alone need 2.59 N per newton of sway, and 4 % is 1 kN.
    assert angles[-1] > 0.4
    assert np.abs(np.diff(angles)).max() < 0.03
