"""`QpAllocator` with its defaults and slow units: resting, reversing, the shortfall, and many units."""

import numpy as np
import pytest
from support.allocation import AZIMUTH, LAYOUTS, RUDDER, allocator, assert_within_limits, forces, orders, wrench

SLOW = {"switch_margin": 0.1, "max_thrust_rate": 8e3, "max_angle_rate": 0.2}


def follow(units, taus, **changes):
    """Thrusts in kN, angles, and the wrench that real actuators give, for each order in kN."""
    instance, rows = allocator(units, **SLOW | changes), []
    for tau in taus:
        instance["tau"] = np.multiply(tau, 1e3)
        instance.step(0.5)
        thrust, angle = orders(instance, units)
        assert_within_limits(units, thrust, angle)
        given = wrench(units, forces(units, thrust, angle))
        assert given + instance["shortfall"].vector / 1e3 == pytest.approx(tau, abs=1e-6)
        rows.append((thrust, angle, given))
    return map(np.array, zip(*rows, strict=True))


def travel(angle):
    return np.degrees(np.abs(np.diff(angle, axis=0)).sum(axis=0))


def test_the_shortfall_holds_what_the_rates_keep_back():
    *_, given = follow(LAYOUTS["gunnerus"], [(80, 0, 0)] * 40)
    assert given[1, 0] <= 3 * 2 * 4  # Three samples of two propellers.
    assert given[-1] == pytest.approx([80, 0, 0], abs=0.1)


@pytest.mark.parametrize("layout", ["gunnerus", "azimuths"])
def test_noise_does_not_turn_the_units(layout):
    noise = np.random.default_rng(3).normal(size=(300, 3)) * [0.2, 0.2, 2]
    _, angle, _ = follow(LAYOUTS[layout], noise)
    _, bare, _ = follow(LAYOUTS[layout], noise, dead_band=0, thrust_bias=0, turning_cost=0)
    assert travel(angle[100:]).max() < 10 < 100 < travel(bare[100:]).max()


def test_the_bias_has_no_net_force_and_fades_under_load():
    thrust, _, given = follow(LAYOUTS["azimuths"], [(0, 0, 0)] * 100 + [(78, 0, 0)] * 200)
    assert thrust[99, 2] == pytest.approx(0.15 * 30, rel=0.01)
    assert given[99] == pytest.approx([0, 0, 0], abs=0.01)
    assert thrust[-1] == pytest.approx([30, 30, 18], rel=0.01)  # In proportion to their sizes.


def test_an_order_that_is_missed_either_way_reverses_nothing():
    surge = -30 + 25 * np.sin(np.arange(300) / 15)
    thrust, *_ = follow(LAYOUTS["gunnerus"], [(10, 30, 25)] * 20 + [(x, 70, 25) for x in surge], failed_1=True)
    assert thrust[20:, 1].min() >= 0


@pytest.mark.parametrize("size", [5, 60, 5000])
@pytest.mark.parametrize("count", [2, 16])
def test_an_order_astern_reverses_every_propeller_however_large_it_is(size, count):
    units = [(RUDDER, -12, y, 0, 100 / count, -80 / count, 0, 0) for y in np.linspace(-4, 4, count)]
    *_, given = follow(units, [(size, 0, 0)] * 20 + [(-size, 0, 0)] * 40)
    assert given[-1, 0] == pytest.approx(-min(size, 80), rel=0.01)


def test_sixteen_azimuths_with_forbidden_sectors_meet_their_orders():
    units = [(AZIMUTH, 40 * np.cos(a), 15 * np.sin(a), 0, 20, 0, a, 0.6) for a in np.arange(16) * np.pi / 8]
    taus = [(150, 60, 500), (-120, 100, -900), (0, -200, 0)]
    *_, given = follow(units, np.repeat(taus, 70, axis=0))
    assert given[69::70] == pytest.approx(np.array(taus), abs=1)


@pytest.mark.parametrize("count", [4, 5, 6, 7, 8, 9, 16])
def test_every_unit_takes_its_share_whatever_their_number(count):
    units = [(AZIMUTH, x, 0, 0, 20, 0, 0, 0) for x in np.linspace(-30, 30, count)]
    thrust, angle, _ = follow(units, [(0, 10 * count, 0)] * 80, thrust_bias=0)
    assert thrust[-1] == pytest.approx(10, rel=0.01)
    assert angle[-1] == pytest.approx(np.pi / 2, abs=0.01)


@pytest.mark.parametrize("order", [(0, 0, 0), (-40, 0, 0)])
def test_a_rudder_with_no_thrust_ahead_returns_amidships(order):
    _, angle, _ = follow(LAYOUTS["gunnerus"], [(60, 20, -150)] * 40 + [order] * 60)
    assert np.abs(angle[39, :2]).min() > 0.1
    assert angle[-1].tolist() == [0, 0, 0]


def test_a_rudder_steers_with_little_thrust_when_the_order_is_out_of_reach():
    noise = np.random.default_rng(3).normal(size=(200, 3)) * [0.1, 0.1, 1]
    thrust, angle, _ = follow(LAYOUTS["gunnerus"], [(1, 1, 5)] * 20 + [*(noise + np.array([-7, 10, 5]))], failed_1=True)
    assert 0 < thrust[100:, 1].mean() < 0.04 * 54.5
    assert np.degrees(angle[100:, 1]).min() > 30


@pytest.mark.parametrize("side", [1, -1])
def test_propellers_change_over_when_that_cuts_the_miss_by_a_third(side):
    """With no tunnel, the lift's moment must be met by the propellers, so the far one goes ahead."""
    taus = np.array([(0, 0, -30)] * 20 + [(-2.5, 12, -7)] * 60) * [1, side, side]
    thrust, _, given = follow(LAYOUTS["gunnerus"], taus, failed_3=True)
    assert side * (thrust[19, 0] - thrust[19, 1]) < 0 < side * (thrust[-1, 0] - thrust[-1, 1])
    assert np.hypot(*(taus[-1] - given[-1])[:2]) < 0.7 * 12


def test_the_bias_can_shrink_while_the_order_is_still_and_returns_with_its_swings():
    swings = [(15 * np.sin(k / 40), 0, 0) for k in range(378)]
    thrust, *_ = follow(LAYOUTS["azimuths"], [(0, 0, 0)] * 400 + swings, bias_saving=0.8)
    always, *_ = follow(LAYOUTS["azimuths"], [(0, 0, 0)] * 400 + swings)
    assert thrust[399, 2] == pytest.approx(0.2 * 0.15 * 30, rel=0.01)
    assert thrust[-50:] == pytest.approx(always[-50:], abs=0.05)


def test_a_lower_quick_weight_calms_the_thrusts_and_keeps_the_mean_force():
    taus = np.random.default_rng(3).normal(size=(200, 3)) * [1, 1, 10] + [40, 10, 0]
    (usual, _, _), (calm, _, given) = (follow(LAYOUTS["azimuths"], taus, quick_weight=weight) for weight in (1, 0.05))
    assert np.abs(np.diff(calm[50:], axis=0)).sum() < 0.6 * np.abs(np.diff(usual[50:], axis=0)).sum()
    assert (given - taus)[50:].mean(axis=0) / [1, 1, 20] == pytest.approx(0, abs=0.2)  # The arm is 20 m.
