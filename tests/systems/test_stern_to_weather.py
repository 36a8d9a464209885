"""The Gunnerus at 179°, against what a linear programme says that its propellers and rudders can give."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import seafmu

# The load of the current on the linear hull, and 1 kN of wave drift, in kN and kN.m.
FLOW = 0.2 * np.array([np.cos(np.radians(225 - 179)), np.sin(np.radians(225 - 179))])
NEEDED = -np.array([49 * FLOW[0] + 1, 198 * FLOW[1], 294 * FLOW[1]])


def most_of(tau, lift_ratio):
    """The largest multiple of tau within the limits. A propeller goes either ahead, with its rudder, or astern."""
    angle = np.radians(np.linspace(-34, 34, 69))
    lift, drag = lift_ratio * angle * (1.1999 - 1.001 * abs(angle)), abs(angle) * (0.0465 + 0.4505 * abs(angle))
    ahead, astern = 54.5 * np.array([1 - drag, lift]), np.tile([[-32.7], [0]], len(angle))
    shares = np.hstack([np.kron(np.eye(2), np.ones(len(angle))), np.zeros((2, 2))])
    best = 0
    for pair in itertools.product([ahead, astern], repeat=2):
        mains = [[X, Y, -11.6 * Y - y * X] for (X, Y), y in zip(pair, (-2.7, 2.7), strict=True)]
        A = np.column_stack([*map(np.array, mains), [0, 28.8, 14 * 28.8], -tau])
        bounds = [(0, 1)] * 2 * len(angle) + [(-1, 1), (0, None)]
        best = max(best, linprog(-np.eye(len(bounds))[-1], shares, [1, 1], A, [0, 0, 0], bounds).x[-1])
    return best


def turned(name):
    system = seafmu.load_system(f"gunnerus/{name}").with_events(
        seafmu.Event(200, "set", "reference.setpoint_heading", "179 deg")
    )
    return seafmu.run(system, stop=1500, record=["vessel.pose", "thrust.tau"])


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["dp", "dp_qp"])
def test_with_sound_rudders_the_thrust_suffices_and_the_ship_holds_its_position(name):
    assert most_of(NEEDED, 1) > 1
    assert turned(name).evaluate("hypot(vessel.pose_north, vessel.pose_east)")[-1] < 0.5


def test_with_weak_rudders_it_does_not_and_the_allocator_gives_all_there_is():
    assert most_of(NEEDED, 0.7) < 1
    results = turned("dp_adaptive")
    delivered = np.array([results[f"thrust.tau_{axis}"][results.time > 1000].mean() / 1e3 for axis in "xyn"])
    assert most_of(delivered, 0.7) == pytest.approx(1, abs=0.03)
