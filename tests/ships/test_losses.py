"""The losses that a ship file wires, against the worked example of DNV-ST-0111's public implementations."""

import math

import numpy as np
import pytest
from support.needs import ROOT
from support.ships import content_of, write_ship

import seafmu
from seafmu import Event
from seafmu.ships.flushing import ForbiddenSector
from seafmu.ships.losses import one_sector


def held_still(system, *more):
    still = {"waves.pose": 0, "vessel.relative_velocity": 0} | dict(more)
    return system.with_events(*(Event(0, "override", name, value) for name, value in still.items()))


def test_the_allocator_keeps_each_race_off_the_other_azimuth():
    values = seafmu.check("ships/supply").values_of("allocator")
    middle, width = values["forbidden_direction_1"], values["forbidden_width_1"]
    assert np.degrees([middle - width / 2, middle + width / 2]) == pytest.approx([-110.44, -69.56], abs=0.01)
    assert (values["protected_unit_1"], values["protected_unit_2"]) == (2, 1)


def test_sectors_that_nearly_touch_become_one_and_a_far_one_is_left_out():
    sectors = [
        ForbiddenSector("far", 1, 0.2),
        ForbiddenSector("near", 3, 0.3),
        ForbiddenSector("next", 3.6 - math.tau, 0.2),
    ]
    merged = one_sector(sectors)
    assert merged.protects == "near"
    assert (merged.centre % math.tau, merged.half_width) == pytest.approx((3.25, 0.55))


@pytest.mark.parametrize(
    ("degrees", "other_speed", "left"),
    [(0, 0, 1), (90, 0, 1), (-140.85, 0, 0.565), (-90, 0, 1 - 1 / 2.3856), (-90, 100, 1 - 0.8**2.378)],
)
def test_a_race_on_a_skeg_or_on_a_thruster_costs_its_share(tmp_path, degrees, other_speed, left):
    content = content_of(ROOT / "systems/ships/supply.ship.toml")
    content["hull"]["skegs"] = [["-36 m", 0]]
    orders = {"port.speed_command": 100, "port.angle_command": math.radians(degrees)}
    orders |= {"starboard.speed_command": other_speed, "starboard.angle_command": math.radians(degrees)}
    results = seafmu.run(held_still(seafmu.load_system(write_ship(tmp_path, content)), *orders.items()), stop=40)
    force = math.hypot(results["port.load_x"][-1], results["port.load_y"][-1])
    assert force == pytest.approx(0.96 * 377.52e3 * left, rel=2e-3)


def test_mean_ventilation_is_near_the_standard_s():
    """At number 6, from ahead and from abeam, where the standard has 0.9896 and 0.9849."""
    ship = held_still(seafmu.load_system("ships/supply"), ("ventilation.submerged_thrust_1", 377.52e3))
    sea = {"waves.significant_height": 3.1, "waves.peak_frequency": math.tau / 8.5}
    means = [
        seafmu.run(ship, set=sea | {"waves.toward": toward}, stop=1200, record="ventilation.factor_1")[
            "ventilation.factor_1"
        ].mean()
        for toward in ("180 deg", "270 deg")
    ]
    assert 1 - np.mean(means) == pytest.approx(1 - (0.9896 + 0.9849) / 2, rel=0.4)


@pytest.mark.parametrize("name", ["ships/supply", "ships/semisub"])
def test_nothing_is_lost_going_straight_ahead_in_a_calm(name):
    results = seafmu.run(name, set={"helm.mode": 2}, stop=200)
    losses = [1 - results[f"{kind}.factor_{n}"].min() for kind in ("ventilation", "interaction") for n in range(1, 9)]
    assert max(losses) < 1e-4
