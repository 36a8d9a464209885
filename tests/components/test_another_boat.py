"""The Otter's controller and filter, given the numbers of a boat of three tonnes."""

import numpy as np
import pytest

from seafmu.components.control.otter_controller import OtterController
from seafmu.components.observers.otter_filter import OtterFilter
from seafmu.components.sensors.satellite_compass import SatelliteCompass
from seafmu.components.vessel.planar_vessel import PlanarVessel
from seafmu.fmu.library import library_components
from seafmu.model import Instance
from seafmu.model.review import InstanceSetup, findings

MASS = np.array([[3300.0, 0, 0], [0, 5000, 400], [0, 400, 14000]])
DRAG = {"damping": np.diag([300.0, 2500, 9000]), "quadratic_damping": np.diag([100.0, 1500, 8000])}
BOAT = {"mass": MASS, "coriolis_scale": 1, "munk_moment": True, **DRAG}
HULL = {"rigid_body_mass": MASS, "added_mass": np.zeros((3, 3)), **DRAG}


def test_they_steer_it_and_find_the_current():
    vessel = Instance(PlanarVessel, HULL | {"current": [0.1, 0.3]})
    compass = Instance(SatelliteCompass)
    observer = Instance(OtterFilter, BOAT | {"moment_drift": 10, "velocity_drift": [0.005, 0.005, 0.002]})
    controller = Instance(OtterController, BOAT | {"effort": [1000, 100, 3000], "speed_command": 2})
    for sample in range(1000):
        vessel.step(0.1)
        compass["pose"], compass["velocity"] = vessel["pose"], vessel["velocity"]
        compass.step(0.1)
        observer["reading"] = compass["reading"]
        observer.step(0.1)
        controller["estimated_pose"], controller["estimated_velocity"] = observer["pose"], observer["velocity"]
        controller["relative_velocity"] = observer["relative_velocity"]
        controller["heading_command"] = 1.0 * (sample > 300)
        vessel["tau"] = observer["tau"] = controller["tau"]
        controller.step(0.1)
    assert vessel["velocity_u"] == pytest.approx(2, abs=0.03)
    assert vessel["pose_heading"] == pytest.approx(1, abs=0.02)
    assert observer["current"].vector == pytest.approx([0.1, 0.3], abs=0.03)
    assert observer["pose"].vector == pytest.approx(vessel["pose"].vector, abs=0.3)


@pytest.mark.parametrize(("hull", "values", "model"), [("PlanarVessel", HULL, BOAT), ("PlanarOtter", {}, {})])
def test_with_no_readings_the_filter_moves_as_the_hull_does(hull, values, model):
    tau = {"tau": [100, 20, 15] * np.array(10 if model else 1)}
    vessel = Instance(library_components()[hull], values | tau)
    observer = Instance(OtterFilter, model | tau)
    observer.start()
    observer["valid"] = False
    vessel.step(20)
    observer.step(20)
    assert observer["pose"].vector == pytest.approx(vessel["pose"].vector, rel=1e-4)


def test_what_is_left_of_the_otter_is_named():
    def warnings(values):
        return findings(InstanceSetup("it", OtterController, values, values))[1]

    (warning,) = warnings({"mass_1_1": 3300, "damping_1_1": 300})
    assert warning.endswith("the Otter's: quadratic_damping, effort.")
    assert warnings({"mass_1_1": 70}) == []
