"""The power plant alone, and what the allocator and a thruster do with its limits."""

import numpy as np
import pytest

from seafmu.components import PowerPlant, QpAllocator, ShipAzimuth, ShipTunnel
from seafmu.errors import InputError
from seafmu.model import Instance

RATINGS, HOTEL = (1800e3, 1200e3, 1500e3, 1500e3), (300e3, 200e3)


def numbered(**lists):
    return {f"{name}_{n}": value for name, values in lists.items() for n, value in enumerate(values, 1)}


def column(instance, name, count):
    return np.array([instance[f"{name}_{n}"] for n in range(1, count + 1)])


def plant(**values):
    """Two generators and two thrusters on each of two buses."""
    generators = numbered(generator_bus=(1, 1, 2, 2), generator_rating=RATINGS, hotel_load=HOTEL)
    thrusters = numbered(thruster_bus=(1, 2, 1, 2), thruster_rating=(2e6, 2e6, 1e6, 1e6))
    return Instance(PowerPlant, {"generator_count": 4} | generators | thrusters | values)


@pytest.mark.parametrize(("tie", "shares"), [(False, [0.6, 0.6, 0.2, 0.2]), (True, [0.4] * 4)])
def test_generators_share_the_load_of_their_supply_by_their_ratings(tie, shares):
    it = plant(tie_closed_1=tie, demand_1=0.93 * 1500e3, demand_2=0.93 * 400e3)
    it.step(30)
    assert column(it, "generator_load", 4) == pytest.approx(shares)
    assert column(it, "bus_load", 2) == pytest.approx([1800e3, 600e3])
    assert list(column(it, "supply", 5)) == ([1, 1, 1, 1, 0] if tie else [1, 2, 1, 2, 0])


def test_the_load_takes_one_step_and_then_rises_at_the_limited_rate():
    it = plant(load_step=0.25, ramp_time=40)
    it.step(5)
    it["demand_1"], it["demand_3"] = 1e7, 1e7
    assert it["generator_load_1"] == pytest.approx(0.1 + 0.25)
    it.step(10)
    assert it["generator_load_1"] == pytest.approx(0.1 + 0.25 + 10 / 40)
    it.step(30)
    assert column(it, "power_limit", 4)[[0, 2]] == pytest.approx(0.93 * np.array([1800e3, 900e3]))


def test_no_trips_or_ties_let_the_thrusters_overload_a_generator():
    random, it = np.random.default_rng(0), plant()
    for _ in range(200):
        lost, tripped = random.random(2) < 0.15, random.random(4) < 0.3
        values = numbered(bus_tripped=lost, generator_tripped=tripped, demand=random.uniform(0, 2e6, 4))
        for name, value in (values | {"tie_closed_1": random.random() < 0.5}).items():
            it[name] = float(value)
        running = (~tripped * RATINGS).reshape(2, 2).sum(axis=1) * ~lost
        most = column(it, "power_limit", 4).reshape(2, 2).sum(axis=0) / 0.93
        most += np.where(column(it, "blackout", 2), 0, HOTEL)
        assert most.sum() <= running.sum() + 1e-3
        assert it["tie_closed_1"] or (most <= running + 1e-3).all()
        assert column(it, "generator_load", 4).max() <= 1 + 1e-12
        assert column(it, "generator_load", 4) @ RATINGS == pytest.approx(column(it, "bus_load", 2).sum())
        it.step(0.5)


@pytest.mark.parametrize(
    ("values", "dead"),
    [
        ({"bus_tripped_1": True, "tie_closed_1": True}, [1, 0, 1, 0]),
        ({"generator_tripped_3": True, "generator_tripped_4": True}, [0, 1, 0, 1]),
        ({"generator_tripped_3": True, "generator_tripped_4": True, "tie_closed_1": True}, [0, 0, 0, 0]),
        ({"generator_tripped_1": True, "hotel_load_1": 1300e3}, [1, 0, 1, 0]),
    ],
)
def test_a_dead_bus_takes_its_thrusters_with_it(values, dead):
    assert list(column(plant(**values), "blackout", 4)) == dead


def test_a_lost_bus_parts_its_neighbours():
    values = numbered(thruster_bus=(1, 2, 3, 3), generator_bus=(1, 1, 2, 3), tie_closed=(True, True))
    assert list(column(plant(bus_count=3, **values), "supply", 3)) == [1, 1, 1]
    assert list(column(plant(bus_count=3, bus_tripped_2=True, **values), "supply", 3)) == [1, 2, 3]


def test_a_generator_on_a_bus_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="generator_bus must not exceed bus_count"):
        plant(generator_bus_2=3).step(1)


def fuel_in_feems(demands, tie):
    """In kg, for an hour. FEEMS has the curve as a table, and works out the drives' losses and the sharing itself."""
    pytest.importorskip("feems")
    from feems.components_model.component_electric import ElectricComponent, ElectricMachine, Genset
    from feems.components_model.component_mechanical import Engine
    from feems.components_model.utility import IntegrationMethod
    from feems.system_model import ElectricPowerSystem
    from feems.types_for_feems import TypeComponent, TypePower

    x = np.array([0.05, 0.25, 0.5, 0.75, 1])
    curve, sets, consumers = np.column_stack([x, 185 * np.polyval([0.455, -0.710, 1.280], x)]), [], []
    for n, watts in enumerate(RATINGS):
        size = {"name": f"set {n}", "rated_power": watts / 1e3, "rated_speed": 900}
        engine = Engine(type_=TypeComponent.AUXILIARY_ENGINE, bsfc_curve=curve, **size)
        place = {"power_type": TypePower.POWER_SOURCE, "switchboard_id": n // 2 + 1}
        sets.append(Genset(f"set {n}", engine, ElectricMachine(type_=TypeComponent.GENERATOR, **size, **place)))
        sets[-1].status, sets[-1].load_sharing_mode = np.ones(1, dtype=bool), np.zeros(1)
    for n, watts in enumerate([*demands, *HOTEL]):
        efficiency = np.array([0.93 if n < len(demands) else 1])
        place = {"power_type": TypePower.POWER_CONSUMER, "switchboard_id": n % 2 + 1}
        consumers.append(ElectricComponent(TypeComponent.OTHER_LOAD, f"load {n}", 2000, efficiency, **place))
        consumers[-1].set_power_input_from_output(np.array([watts / 1e3]))
    system = ElectricPowerSystem("plant", [*sets, *consumers], [(1, 2)])
    system.set_bus_tie_status_all(np.array([[tie]]))
    system.set_time_interval(np.array([3600.0]), IntegrationMethod.sum_with_time)
    system.do_power_balance_calculation()
    return system.get_fuel_energy_consumption_running_time().fuel_consumption_total_kg


@pytest.mark.parametrize("tie", [False, True])
@pytest.mark.parametrize(
    "demands", [(200e3, 50e3, 0, 100e3), (1500e3, 300e3, 800e3, 0), (1600e3, 1700e3, 800e3, 800e3)]
)
def test_steady_fuel_use_is_that_of_feems(demands, tie):
    it = plant(tie_closed_1=tie, sample_time=10, **numbered(demand=demands))
    it.step(3600)
    assert it["fuel"] == pytest.approx(fuel_in_feems(demands, tie), rel=0.01)
    assert it["fuel"] == pytest.approx(3600 * it["fuel_rate"], rel=1e-3)


@pytest.mark.parametrize("component", [ShipAzimuth, ShipTunnel])
def test_a_thruster_is_held_to_its_power_limit_at_once_and_stops_in_a_blackout(component):
    unit = Instance(component, {"speed_command": 100})
    unit.step(20)
    full, limit = unit["thrust"], unit["max_power"] / 8
    unit["power_limit"] = limit
    assert unit["power"] == pytest.approx(limit)
    unit.step(40)
    assert unit["thrust"] == pytest.approx(full / 4, rel=0.01)
    assert unit["demand"] > limit
    unit["blackout"] = True
    unit.step(30)
    assert (unit["fault"], unit["power"], unit["demand"]) == (True, 0, 0)
    assert abs(unit["thrust"]) < 1e-3 * full


def allocated(order, available, supply=(1, 2)):
    """Two like units in line, which each give 100 kN for 800 kW. Each sample must keep within the power."""
    units = numbered(kind=(0, 0), max_thrust=(100e3,) * 2, min_thrust=(-50e3,) * 2)
    units |= {"position_1_y": 0, "position_2_y": 0} | numbered(rated_power=(800e3,) * 2)
    it = Instance(
        QpAllocator, {"count": 2, "tau_x": order} | units | numbered(supply=supply, available_power=available)
    )
    for _ in range(120):
        it.step(0.5)
        thrust = column(it, "thrust", 2)
        power = 800e3 * (thrust / (100e3 if order > 0 else -50e3)) ** 1.5
        assert (np.equal.outer(supply, supply) @ power <= np.array(available) * (1 + 1e-9)).all()
    return thrust, it["shortfall_x"]


def test_the_allocator_moves_thrust_to_the_supply_that_has_power():
    thrust, shortfall = allocated(100e3, (100e3, 800e3))
    assert thrust == pytest.approx([25e3, 75e3], rel=0.01)
    assert abs(shortfall) < 500


@pytest.mark.parametrize(("order", "each"), [(150e3, 25e3), (-150e3, -12.5e3)])
def test_the_allocator_reports_what_it_lacks_the_power_for(order, each):
    thrust, shortfall = allocated(order, (200e3, 200e3), supply=(1, 1))
    assert thrust == pytest.approx([each, each], rel=0.01)
    assert shortfall == pytest.approx(order - 2 * each, rel=0.01)
