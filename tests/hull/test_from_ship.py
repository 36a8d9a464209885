import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.needs import ROOT, module
from support.systems import command

from seafmu import InputError
from seafmu.hull.form import flattened, lid_of, panels_of, points_for
from seafmu.hull.from_ship import find_ship, hull_from_ship, particulars_in
from seafmu.model import Hull

BOAT = '[hull]\nlength = 12\nbeam = 4\ndraught = 1.2\ndisplacement = "30 t"\n'
SHIPS = {
    "boat": BOAT,
    "frigate": "[hull]\nlength = 120\nbeam = 14\ndraught = 4.5\ndisplacement = 3.4e6\ncentre_of_gravity = [-3,0,-1]\n",
    "barge": '[hull]\nlength = 90\nbeam = 27\ndraught = 3\ndisplacement = "7290 m3"\n',
    "tanker": "[hull]\nlength = 320\nbeam = 58\ndraught = 21\ndisplacement = 3.2e8\ncentre_of_gravity = [11,0,2]\n",
}


def plan_areas(panels):
    """As seen from below, by the shoelace formula."""
    x, y = panels[..., 0], panels[..., 1]
    return (y * np.roll(x, -1, axis=1) - x * np.roll(y, -1, axis=1)).sum(axis=1) / 2


@pytest.mark.parametrize("name", SHIPS)
def test_the_form_has_the_ships_particulars(name, write):
    ship, _ = particulars_in(write("a.ship.toml", SHIPS[name]))
    points = points_for(ship, ship.beam / 8)
    panels = flattened(panels_of(points))
    area, (x, _, z) = 2 * plan_areas(panels), panels.mean(axis=1).T
    assert (area.sum(), -area @ z) == approx((ship.waterplane_area, ship.volume), rel=0.01)  # By Gauss's theorem.
    assert (area * z) @ x / (area @ z) == approx(ship.loading.gravity_x, abs=0.003 * ship.length)
    assert np.ptp(points, axis=(0, 1)) == approx([ship.length, ship.beam / 2, ship.draught], rel=0.025)
    assert 2 * plan_areas(lid_of(points, 1)).sum() == approx(area.sum())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[hull]\nlength = 100\nbeam = 72\ndraught = 20\ndisplacement = "35883 t"\n', "0.24.*semi-submersible"),
        (BOAT + "waterplane_area = 20\n", "only 24 m³.*semi-submersible"),
        (SHIPS["barge"] + "centre_of_gravity = [9, 0, 0]\n", "floats level with the centre of gravity 9 m"),
    ],
)
def test_a_ship_that_the_form_cannot_be_is_refused(text, message, write):
    with pytest.raises(InputError, match=message):
        hull_from_ship(particulars_in(write("a.ship.toml", text))[0], "")


def test_without_capytaine_the_message_says_what_to_install(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "capytaine", None)
    with pytest.raises(InputError, match=r"seafmu\[hull\].*runs without a hull file"):
        hull_from_ship(particulars_in(write("a.ship.toml", BOAT))[0], "")


def test_a_ship_is_found_by_its_path_or_its_shipped_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ships/supply", "ships/supply.ship.toml"):
        assert find_ship(Path(name)).samefile(ROOT / "systems" / "ships" / "supply.ship.toml")
    assert (find_ship(Path("mine.ship.toml")), find_ship(Path("run.1"))) == (Path("mine.ship.toml"), None)
    for name, message in (("ships/suply", "Did you mean 'ships/supply'"), ("mine.toml", "ends in .ship.toml")):
        with pytest.raises(InputError, match=message):
            find_ship(Path(name))


def test_the_semisub_floats_as_its_boxes_do():
    hull, volume = Hull.read(ROOT / "systems" / "ships" / "semisub.hull"), 2 * 100 * 16 * 8 + 4 * 14 * 14 * 12
    mass = 1025 * volume
    assert (hull.mass[0, 0], hull.restoring[2, 2]) == approx((mass, 1025 * 9.81 * 4 * 14**2), rel=1e-4)
    assert np.diag(hull.mass)[3:] / mass - [1.6**2, 1.6**2, 0] == approx(np.square([29, 30, 35]), rel=1e-4)
    assert hull.restoring[3, 3] / (mass * 9.81) == approx(3, abs=0.05)
    lag = hull.frequencies[0] * hull.extra_damping[2, 2] / hull.restoring[2, 2]  # The damping is against still water.
    assert hull.motion[0, 0, :3] == approx([-1j, 0, -1 + 1j * lag], abs=0.01)
    assert (np.diag(hull.extra_damping) > 0).tolist() == [False, False, True, True, True, False]


@pytest.mark.exhaustive
def test_the_command_makes_the_hull_file_of_a_ship(write, tmp_path):
    module("capytaine")
    loading = (
        "centre_of_gravity = [-0.3, 0, -0.2]\nmetacentric_height = 0.5\nradii = [1.5, 3, 3.2]\nroll_damping = 0.1\n"
    )
    write("fleet/boat.ship.toml", BOAT + loading + 'file = "boat.hull"\nservice_speed = "8 kn"\n')
    assert (
        "--mass is not for a ship file" in command("hull", "fleet/boat.ship.toml", "--mass", "1", cwd=tmp_path).stderr
    )
    done = command("hull", "fleet/boat.ship.toml", cwd=tmp_path)
    assert done.returncode == 0 and (tmp_path / "fleet" / "boat.html").exists()
    for text in ('\nfile = "boat.hull"\n', "generic", "zero speed", "Estimated: hull.waterplane_area"):
        assert text in done.stdout
    hull = Hull.read(tmp_path / "fleet" / "boat.hull")
    assert hull.mass[[0, 1, 0, 3], [0, 5, 4, 3]] / 30e3 == approx([1, -0.3, -0.2, 1.5**2 + 0.2**2], rel=1e-4)
    assert hull.restoring[3, 3] == approx(30e3 * 9.81 * 0.5, rel=1e-4)

    k, cos, sin = hull.frequencies[0] ** 2 / 9.81, np.cos(hull.directions), np.sin(hull.directions)
    water = np.c_[-1j * cos, -1j * sin, -np.ones_like(cos), 1j * sin, -1j * cos]
    assert hull.motion[0, :, :5] / [1, 1, 1, k, k] == approx(water, abs=0.05)
    assert np.abs(hull.motion[:, [0, 12], 1::2]).max() < 1e-5  # Head and following seas leave it upright.
    magnified = np.abs(hull.motion[:, 6, 3]) / (hull.frequencies**2 / 9.81)
    assert 0.6 / (2 * 0.1) < magnified.max() < 1 / (2 * 0.1)
    assert hull.drift[-1, 6, 1] == approx(0.5 * 1025 * 9.81 * 12, rel=0.25)  # Near that of a wall.
