"""Ventilation, the water's height that drives it, interaction, and the allocator's forbidden sectors."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from seafmu.components import QpAllocator, ShipAzimuth, ShipWaves, ThrusterInteraction, Ventilation
from seafmu.model import Instance


def test_a_probe_sees_the_wave_at_its_place_and_the_hull_s_motion():
    values = {"regular": True, "significant_height": 2, "peak_frequency": 0.8, "toward": 0.4, "probe_count": 5}
    pose = {"pose_north": 10, "pose_heading": math.pi / 2, "pose_down": 0.3, "pose_pitch": 0.01, "pose_roll": 0.02}
    waves = Instance(ShipWaves, values | pose | {"probe_5_x": -40, "probe_5_y": 5})
    waves.step(3)
    north, east = 10 - 5, -40
    surface = math.cos(0.8 * 3 - 0.8**2 / 9.81 * (north * math.cos(0.4) + east * math.sin(0.4)))
    lowered = waves["total_pose_down"] + 5 * waves["total_pose_roll"] + 40 * waves["total_pose_pitch"]
    assert waves["relative_elevation_5"] == pytest.approx(surface + lowered)
    assert waves["relative_elevation_6"] == 0


def test_a_propeller_keeps_its_thrust_in_a_calm_and_loses_it_out_of_the_water():
    def factor(rise, thrust=377.52e3):
        values = {"depth_1": 4.2, "relative_elevation_1": rise, "submerged_thrust_1": thrust, "exposure": 1}
        return Instance(Ventilation, values)["factor_1"]

    assert factor(0) == factor(2) == 1
    assert factor(-2) == pytest.approx(norm.cdf(3.058 - 8 / 3) / norm.cdf(3.058), abs=1e-3)
    assert factor(-2, thrust=-377.52e3) == factor(-2) < factor(-2, thrust=50e3)
    assert factor(-4.2 - 1.5) < 1e-4


def test_ventilation_unloads_the_shaft_and_interaction_only_takes_force_off_the_hull():
    def settled(**values):
        unit = Instance(ShipAzimuth, {"speed_command": 10} | values)
        unit.step(30)
        return np.array([unit[name] for name in ("load_x", "thrust", "power")])

    assert settled(interaction=0.6) / settled() == pytest.approx([0.6, 1, 1])
    assert settled(ventilation=0.5) / settled() == pytest.approx([0.5, 0.5, 0.575])


@pytest.mark.parametrize(
    ("values", "left"),
    [
        ({}, 0.6),
        ({"angle_2": 1 - 0.05 + 4 * math.pi}, 0.8),
        ({"angle_2": 1 + 0.15}, 0.8),
        ({"angle_2": 1 + 0.31}, 1),
        ({"thrust_2": -100}, 1),
        ({"thrust_2": -100, "angle_2": 1 - math.pi}, 0.6),
        ({"struck_1": 3, "thrust_3": 25}, 0.9),
        ({"struck_1": 3, "thrust_3": 500}, 0.6),
        ({"count": 2, "thruster_2": 2, "direction_2": 1}, 0.36),
        ({"relative_velocity_v": 0.75}, 0.6),
        ({"relative_velocity_u": 1.5}, 0.8),
        ({"relative_velocity_u": 2}, 1),
    ],
)
def test_a_race_loses_by_its_direction_and_is_swept_away_at_speed(values, left):
    sector = {"thruster_1": 2, "direction_1": 1, "width_before_1": 0.1, "width_after_1": 0.3}
    it = Instance(ThrusterInteraction, sector | {"angle_2": 1, "thrust_2": 100} | values)
    assert (it["factor_1"], it["factor_2"]) == pytest.approx((1, left))


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_forbidden_sector_is_lifted_when_the_unit_that_it_protects_is_lost(is_lost):
    units = {"count": 3, "kind_1": 1, "kind_2": 0, "kind_3": 0, "position_1_x": 0, "position_1_y": 0, "failed_2": True}
    sector = {"forbidden_direction_1": math.pi / 2, "forbidden_width_1": 0.8, "protected_unit_1": 3}
    it = Instance(QpAllocator, units | sector | {"tau_y": 20e3, "failed_3": is_lost, "crosses_under_load": True})
    it.step(60)
    assert abs(it["angle_1"] - math.pi / 2) == pytest.approx(0 if is_lost else 0.4, abs=0.01)
