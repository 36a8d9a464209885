"""The regressions, against ships that have been measured."""

import pytest
from support.ships import write_ship

from seafmu.ships.reader import read_ship
from seafmu.system.toml_table import TomlTable

KNOT = 1852 / 3600


def ship_of(folder, L, B, T, volume):
    hull = {"length": L, "beam": B, "draught": T, "displacement": 1025 * volume}
    main = {"kind": "shaft", "position": [-0.48 * L, 0, 0.7 * T], "diameter": 0.5 * T, "power": 3e3 * volume**0.72}
    main["rudder"] = {"area": L * T / 60, "height": 0.75 * T}
    return read_ship(TomlTable.read(write_ship(folder, {"format": 1, "hull": hull, "thrusters": {"main": main}})))


def test_the_added_masses_of_kvlcc2_are_near_the_measured_ones(tmp_path):
    hull = ship_of(tmp_path, 320, 58, 20.8, 312600).hull
    scale = 1025 * 320**2 * 20.8 / 2
    assert hull.parameters["sway_added_mass"] / scale == pytest.approx(0.223, rel=0.03)
    assert hull.parameters["added_mass"][5][5] / (scale * 320**2) == pytest.approx(0.011, rel=0.03)


def test_the_linear_coefficients_of_kvlcc2_are_within_a_third_of_the_measured_ones(tmp_path):
    parameters = ship_of(tmp_path, 320, 58, 20.8, 312600).hull.parameters
    found = [parameters[terms][name] for terms in ("sway_terms", "yaw_terms") for name in "vr"]
    assert found == pytest.approx([-0.315, 0.083, -0.137, -0.049], rel=1 / 3)


def test_the_resistance_is_near_that_of_holtrop_and_mennens_example(tmp_path):
    """Their ship of 1982 has 1,793 kN at 25 kn. Its bulb and transom bring the waves' part down to 557 kN, by 0.729."""
    bare = 1793e3 - 557e3 + 557e3 / 0.729
    assert ship_of(tmp_path, 205, 32, 10, 37500).hull.resistance.at(25 * KNOT) == pytest.approx(bare, rel=0.03)
