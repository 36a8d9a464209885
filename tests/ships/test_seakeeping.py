from dataclasses import replace

import pytest
from support.needs import ROOT

from seafmu.components.environment.ship_waves import ShipWaves
from seafmu.model import Hull, Instance
from seafmu.ships.particulars import HullFile, Loading, Outline, Particulars
from seafmu.ships.seakeeping import waves_of

SHIP = Particulars(
    30, 9, 3, 410e3, 200, Outline(31, 0.5, 0.4, 110, 90, 0), Loading(0, -0.5, (3, 7.5, 8), 0.9, 30, 0.1), None
)


def test_with_no_hull_file_every_dimension_of_the_estimate_is_set():
    component, values = waves_of(SHIP)
    assert component == {"source": "ShipWaves"}
    assert set(values) == set(Instance(ShipWaves).layout.declarations) & set(vars(ShipWaves)) - {"seed", "sample_time"}
    assert (values["volume"], values["pitch_radius"]) == (400, 7.5)
    assert Instance(ShipWaves, values)["roll_period"] == pytest.approx(2 * 0.38 * 9 / 0.9**0.5, rel=0.1)


def test_a_hull_file_is_used_with_its_origin():
    path = ROOT / "systems" / "gunnerus" / "gunnerus.hull"
    component, values = waves_of(replace(SHIP, file=HullFile(path, Hull.read(path), -2)))
    assert (component, values) == ({"source": "Waves", "data": {"hull": str(path)}}, {"hull_origin_x": -2})
