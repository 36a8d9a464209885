import numpy as np
import pytest

from seafmu.components.control.axis_controller import AxisController
from seafmu.components.vessel.planar_vessel import PlanarVessel
from seafmu.model import Instance


@pytest.mark.parametrize("told_by", ["manual_1", "bypassed_1"])
def test_the_integral_tracks_the_load_while_an_axis_is_overridden(told_by):
    vessel = Instance(PlanarVessel, {"disturbance_x": -5e3, "max_step": 0.5})
    controller = Instance(AxisController, {told_by: True, "delivered_x": 20e3})
    vessel["tau_x"], orders = 20e3, []
    for step in range(260):
        if step == 240:
            assert controller["integral_x"] == pytest.approx(5e3, rel=0.02)
            assert vessel["pose_north"] > 25
            controller[told_by], controller["desired_pose"] = False, vessel["pose"]
        controller["estimated_pose"], controller["estimated_velocity"] = vessel["pose"], vessel["velocity"]
        controller.step(0.5)
        vessel.step(0.5)
        orders.append(controller["tau_x"])
    assert orders[:246] == pytest.approx(246 * [20e3])
    assert np.abs(np.diff(orders)).max() < 5e3
