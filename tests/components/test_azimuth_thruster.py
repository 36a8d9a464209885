import numpy as np
import pytest

from seafmu.components.actuators.azimuth_thruster import AzimuthThruster
from seafmu.model import Instance


@pytest.mark.parametrize(("control", "held"), [(0, "speed"), (1, "thrust"), (2, "power")])
def test_each_kind_of_control_holds_its_own_quantity_when_the_propeller_is_unloaded(control, held):
    thruster = Instance(AzimuthThruster, {"control": control, "speed_command": 10})
    thruster.step(100)
    nominal = {"speed": 10, "thrust": 2200 * 10**2, "power": 900 * 10**3}
    assert {name: thruster[name] for name in nominal} == pytest.approx(nominal)
    thruster["loss"] = 0.3
    thruster.step(100)
    assert [name for name, value in nominal.items() if thruster[name] == pytest.approx(value, rel=1e-3)] == [held]


def test_it_turns_the_short_way_and_keeps_its_limits():
    thruster = Instance(
        AzimuthThruster,
        {"initial_angle": "150 deg", "angle_command": "-90 deg", "speed_command": 99, "position_x": -10},
    )
    thruster.step(5)
    assert np.degrees(thruster["angle"]) == pytest.approx(150 + 5 * 12)
    assert thruster["speed"] == pytest.approx(thruster["max_speed"] / 2, rel=0.1)
    thruster.step(60)
    assert thruster["load"].vector == pytest.approx([0, -540e3, 5.4e6], abs=1)
