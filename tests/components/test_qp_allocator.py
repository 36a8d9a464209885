import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from support.allocation import (
    FIXED,
    HARD_OVER,
    LAYOUTS,
    RUDDER,
    allocator,
    assert_within_limits,
    forces,
    orders,
    wrench,
)

from seafmu.components.allocation.qp_allocator import QpAllocator
from seafmu.components.allocation.rudder_allocator import RudderAllocator
from seafmu.model.layout import layout_of


def cost(units, tau, f):
    table = np.array(units)
    miss = (tau - wrench(units, f)) * [1, 1, 1e3**0.5 / np.hypot(table[:, 1], table[:, 2]).max()]
    return (table[:, 4].max() / table[:, 4] * np.abs(f) ** 2).sum() + 1e3 * miss @ miss


def least_cost(units, tau, exact=False):
    """SciPy on the documented programme, in the forces and the slack, for each convex piece of each unit's reach.

    The programme takes a rudder's reach as an arc. With `exact`, it is the rudder's true curve.
    """
    table, n = np.array(units), len(units)
    size, arm = table[:, 4].max(), np.hypot(table[:, 1], table[:, 2]).max()
    B = np.vstack(
        [np.r_[np.ones(n), np.zeros(n)], np.r_[np.zeros(n), np.ones(n)], np.r_[-table[:, 2], table[:, 1]] / arm]
    )
    slack = np.diag([1e-3, 1e-3, 1e-6]) ** 0.5
    weights = np.r_[size / table[:, 4], size / table[:, 4], 1, 1, 1]
    goal, balance = tau / size / [1, 1, arm], np.hstack([B, slack])

    def pieces(kind, x, y, direction, ahead, astern, middle, width):
        """Each as its outline."""
        if kind == FIXED:
            return [np.array([astern, ahead]) * np.exp(1j * direction)]
        if kind == RUDDER:
            bend = forces([(RUDDER, 0, 0, 0)] * 41, np.full(41, ahead), np.linspace(-HARD_OVER, HARD_OVER, 41))
            if not exact:
                centre = (ahead**2 - abs(bend[-1]) ** 2) / (2 * (ahead - bend[-1].real))
                bend = centre + (ahead - centre) * np.exp(1j * np.linspace(-1, 1, 41) * np.angle(bend[-1] - centre))
            return [np.r_[0, bend], np.array([astern, 0j])]
        if not width:
            return [ahead * np.exp(2j * np.pi * np.arange(180) / 180)]
        edges = middle + np.array([width / 2, np.pi, 2 * np.pi - width / 2])
        return [np.r_[0, ahead * np.exp(1j * np.linspace(a, b, 90))] for a, b in itertools.pairwise(edges)]

    best = np.inf
    for outlines in itertools.product(*(pieces(*unit) for unit in units)):
        rows, limits = [], []
        for i, outline in enumerate(outlines):
            starts = outline / size
            normals = -1j * (np.roll(starts, -1) - starts)
            if len(outline) == 2:
                starts, normals = np.r_[starts, starts], np.r_[normals, -1j * normals]
            for start, normal in zip(starts, normals / np.abs(normals), strict=True):
                rows.append(np.zeros(2 * n + 3))
                rows[-1][[i, n + i]] = normal.real, normal.imag
                limits.append((start * normal.conjugate()).real + 1e-9)
        A, b = np.array(rows), np.array(limits)
        rules = [
            {"type": "eq", "fun": lambda z: balance @ z - goal, "jac": lambda z: balance},
            {"type": "ineq", "fun": lambda z, A=A, b=b: b - A @ z, "jac": lambda z, A=A: -A},
        ]
        z = minimize(
            lambda z: weights @ z**2,
            np.zeros(2 * n + 3),
            jac=lambda z: 2 * weights * z,
            constraints=rules,
            method="SLSQP",
            tol=1e-12,
        ).x
        if (A @ z - b).max() < 1e-6:
            best = min(best, cost(units, tau, size * (z[:n] + 1j * z[n : 2 * n])))
    return best


def demands(count, seed):
    random = np.random.default_rng(seed)
    return random.normal(size=(count, 3)) * [30, 20, 200] * random.uniform(0.02, 2, size=(count, 1))


@pytest.mark.parametrize(
    ("layout", "count"),
    [
        ("gunnerus", 100),
        ("azimuths", 150),
        *(pytest.param(*pair, marks=pytest.mark.exhaustive) for pair in [("gunnerus", 1000), ("eight", 150)]),
    ],
)
def test_random_demands_keep_every_limit_and_cost_within_one_percent_of_scipy(layout, count):
    units = LAYOUTS[layout]
    instance, ratios = allocator(units), []
    for tau in demands(count, 1):
        instance["tau"] = tau * 1e3
        instance.step(0.5)
        thrust, angle = orders(instance, units)
        assert_within_limits(units, thrust, angle)
        references = [least_cost(units, tau, exact) for exact in (False, True)]
        ratios.append(cost(units, tau, forces(units, thrust, angle)) / np.array(references))
    of_the_programme, of_the_true_reach = np.transpose(ratios)
    assert of_the_programme.max() < 1.01
    assert 0.99 < of_the_true_reach.min() <= np.median(of_the_true_reach) < 1.001
    assert of_the_true_reach.max() < 1.12


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rates_hold_and_the_order_is_reached_in_the_end(layout):
    units = LAYOUTS[layout]
    instance, instant = allocator(units, max_thrust_rate=8e3, max_angle_rate=0.2), allocator(units)
    instance.start()
    before = orders(instance, units)
    for tau in demands(25, 2):
        instance["tau"] = instant["tau"] = tau * 1e3
        for _ in range(70):
            instance.step(0.5)
            now = orders(instance, units)
            assert_within_limits(units, *now)
            assert (np.abs(np.subtract(now, before)).max(axis=1) <= [4 + 1e-9, 0.1 + 1e-12]).all()
            before = now
        instant.step(0.5)
        reached, best = (wrench(units, forces(units, *orders(item, units))) for item in (instance, instant))
        assert reached == pytest.approx(best, abs=0.5)


def test_both_rudders_work_at_once_when_that_helps():
    instance = allocator(LAYOUTS["gunnerus"], tau=(60e3, 20e3, -150e3))
    instance.step(0.5)
    assert instance["lift"][:2].min() > 3e3


def test_the_heading_comes_first():
    units = LAYOUTS["gunnerus"]
    instance = allocator(units, tau=(0, 80e3, 100e3))
    instance.step(0.5)
    given = wrench(units, forces(units, *orders(instance, units)))
    assert given[2] == pytest.approx(100, rel=0.01)
    assert given + instance["shortfall"].vector / 1e3 == pytest.approx([0, 80, 100], abs=1)


@pytest.mark.parametrize(("angle", "most"), [(0, 12.6), ("34 deg", 39)])
def test_the_most_pure_sway_is_the_reference_value(angle, most):
    for share, falls_short in ((0.98, False), (1.03, True)):
        instance = allocator(LAYOUTS["gunnerus"], tau=(0, share * most * 1e3, 0), max_angle=angle, slack_weight=1e5)
        instance.step(0.5)
        assert (np.abs(instance["shortfall"].vector[:2]).max() > 30) == falls_short


def test_a_failed_unit_gets_no_order_and_the_rest_take_over():
    units = LAYOUTS["eight"]
    instance = allocator(units, tau=(20e3, 10e3, 0), failed_1=True, failed_3=True)
    instance.step(0.5)
    thrust, angle = orders(instance, units)
    assert thrust[[0, 2]].tolist() == [0, 0]
    assert wrench(units, forces(units, thrust, angle)) == pytest.approx([20, 10, 0], abs=0.1)


def test_it_has_every_port_of_the_thesis_allocator():
    def ports(component):
        return {
            (s.name, s.causality, s.unit) for s in layout_of(component).scalars if s.causality in ("input", "output")
        }

    assert ports(RudderAllocator) <= ports(QpAllocator)
