"""A ship whose thrusters share a power plant."""

import numpy as np
import pytest
from support.needs import ROOT
from support.ships import content_of, write_ship

import seafmu
from seafmu import Event

BEAM_WEATHER = {"wind.speed": 21, "wind.toward": "270 deg", "current.speed": 0.5, "current.toward": "270 deg"}
FULL_AHEAD = {"helm.mode": 2, "helm.speed": "20 kn"}
ON_BUS = ("port", "bow_1"), ("starboard", "bow_2")


def supply_with(folder, rating="1800 kW", **of_bus_a):
    content = content_of(ROOT / "systems/ships/supply.ship.toml")
    content["buses"] = {"A": {"generators": [rating] * 2} | of_bus_a, "B": {"generators": [rating] * 2}}
    return seafmu.load_system(write_ship(folder, content))


def taken(results):
    """By the thrusters of each bus, from what they report themselves."""
    return np.array([sum(np.maximum(results[f"{name}.power"], 0) for name in names) / 0.93 for names in ON_BUS])


@pytest.mark.parametrize("tie", [False, True])
@pytest.mark.parametrize("lost", ["bus_tripped_1", "generator_tripped_1"])
@pytest.mark.parametrize(("values", "rating"), [(BEAM_WEATHER, 400e3), (FULL_AHEAD, 1100e3)])
def test_a_loss_at_high_load_overloads_no_generator(tmp_path, values, rating, lost, tie):
    ship = supply_with(tmp_path, rating, tie_closed=tie).with_events(Event(200.1, "set", f"plant.{lost}", True))
    results = seafmu.run(ship, set=values, stop=300)
    after, is_bus = results.time > 200.1, lost.startswith("bus")
    load = taken(results) + 0.2 * rating * np.array([~(after & is_bus), np.ones_like(after)])
    running = rating * np.array([np.where(after, 0 if is_bus else 1, 2), np.full(len(after), 2)])
    assert load[:, abs(results.time - 150) < 50].sum(axis=0).mean() > 0.75 * 4 * rating
    assert ((load.sum(axis=0) <= running.sum(axis=0) + 1) if tie else (load <= running + 1)).all()
    assert max(results[f"plant.generator_load_{n}"].max() for n in range(1, 5)) <= 1 + 1e-9
    assert [results[f"{name}.fault"][-1] for name in ("port", "bow_1", "starboard")] == [is_bus, is_bus, False]


def test_dp_moves_thrust_to_the_bus_that_has_power_and_holds(tmp_path):
    ship = supply_with(tmp_path, hotel_load="1600 kW").with_events(Event(300, "set", "plant.generator_tripped_1", True))
    results = seafmu.run(ship, set=BEAM_WEATHER | {"wind.speed": 16}, stop=600)
    before, after = (
        taken(results)[:, rows].mean(axis=1) for rows in (abs(results.time - 250) < 50, results.time > 500)
    )
    assert before[0] > 300e3
    assert after[0] <= 200e3
    assert after[1] > before[1] + 100e3
    assert np.hypot(results["vessel.pose_north"], results["vessel.pose_east"])[results.time > 300].max() < 2


def test_a_ship_with_no_generators_has_no_plant(tmp_path):
    content = content_of(ROOT / "systems/ships/supply.ship.toml")
    del content["buses"]
    assert "plant" not in seafmu.load_system(write_ship(tmp_path, content)).components


def test_a_thruster_on_no_bus_has_its_own_engine(tmp_path):
    content = content_of(ROOT / "systems/ships/supply.ship.toml")
    del content["thrusters"]["port"]["bus"]
    results = seafmu.run(write_ship(tmp_path, content), set=FULL_AHEAD | {"plant.bus_tripped": True}, stop=60)
    assert results["port.power"][-1] > 1e6
    assert results["starboard.power"].max() == results["plant.fuel"][-1] == 0


def test_the_console_trips_each_bus_and_generator():
    switches = seafmu.load_system("ships/supply").console.switches
    assert switches["Bus B tripped"].variable == "plant.bus_tripped_2"
    assert switches["Generator B.1 tripped"].variable == "plant.generator_tripped_3"
    assert switches["Tie A–B closed"].variable == "plant.tie_closed_1"


@pytest.mark.parametrize(
    ("bus", "message"),
    [
        ({"tie_closed": True}, "this is the last"),
        ({"hotel_load": "4 MW"}, "4000 kW is not plausible"),
        ({"base_consumption": 185}, "Expected 100 g/kWh to 600 g/kWh"),
        ({"generators": ["1 MW"] * 15}, "up to 8 buses and 16 generators"),
    ],
)
def test_a_bad_bus_is_refused(tmp_path, bus, message):
    content = content_of(ROOT / "systems/ships/supply.ship.toml")
    content["buses"]["B"] |= bus
    with pytest.raises(seafmu.InputError, match=message):
        seafmu.load_system(write_ship(tmp_path, content))
