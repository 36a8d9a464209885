import numpy as np
import pytest
from scipy.linalg import expm

import seafmu
from seafmu.components.vessel.vessel import Vessel
from seafmu.model import Instance


def gunnerus(**changes):
    values = {
        s.variable.name: value for s, value in seafmu.check("gunnerus/dp").values.items() if s.instance == "vessel"
    }
    return Instance(Vessel, values | changes)


def test_steady_speed_through_the_water_at_50_kn():
    vessel = gunnerus(tau_x=50e3, current_north=-0.2)
    vessel.step(300)
    assert vessel["relative_velocity_u"] == pytest.approx(1.020, abs=5e-4)
    assert vessel["velocity_u"] == pytest.approx(0.820, abs=5e-4)


def test_small_motions_follow_the_linear_model():
    start = np.array([0, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1, 0.1]) * 1e-5
    vessel = gunnerus(initial_pose=start[:6], initial_velocity=start[6:], max_step=0.02)
    M = vessel["rigid_body_mass"] + (vessel["added_mass"] + vessel["added_mass"].T) / 2
    G = 9.81 * np.diag([0, 0, 1025 * 222, 744e3 * 0.7, 744e3 * 17.454, 0])
    A = np.block([[np.zeros((6, 6)), np.eye(6)], [-np.linalg.solve(M, G), -np.linalg.solve(M, vessel["damping"])]])
    vessel.step(10)
    assert [*vessel["pose"].vector, *vessel["velocity"].vector] == pytest.approx(
        expm(10 * A) @ start, rel=2e-3, abs=1e-9
    )


@pytest.mark.parametrize("seed", range(5))
def test_energy_never_grows(seed):
    random = np.random.default_rng(seed)
    vessel = gunnerus(
        initial_pose=random.normal(size=6) * 0.1, initial_velocity=random.normal(size=6) * 0.1, max_step=0.02
    )
    M = vessel["rigid_body_mass"] + vessel["added_mass"]
    G = 9.81 * np.diag([0, 0, 1025 * 222, 744e3 * 0.7, 744e3 * 17.454, 0])
    energies = []
    for _ in range(100):
        eta, nu = vessel["pose"].vector, vessel["velocity"].vector
        energies.append(nu @ M @ nu + eta @ G @ eta)
        vessel.step(0.3)
    assert (np.diff(energies) <= 0).all()


def test_a_hull_that_turns_while_it_drifts_with_the_current_keeps_drifting():
    vessel = Instance(Vessel, {"current_east": 0.5, "initial_velocity_v": 0.5, "tau_n": 500e3})
    vessel.step(100)
    assert vessel["pose_heading"] > np.pi
    assert (vessel["pose_north"], vessel["pose_east"]) == pytest.approx((0, 50), abs=1e-6)
