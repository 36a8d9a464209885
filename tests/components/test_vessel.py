import numpy as np
import pytest
from scipy.linalg import expm

import seafmu
from seafmu.components.vessel.planar_vessel import PlanarVessel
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


def test_with_no_damping_the_planar_hull_keeps_its_energy_and_its_momentum_in_the_earth_frame():
    added = [[50e3, 0, 0], [0, 400e3, -2e6], [0, -2e6, 30e6]]
    vessel = Instance(PlanarVessel, {"damping": 0, "added_mass": added, "initial_velocity": (2, 0.3, 0.02)})
    M, invariants = vessel["rigid_body_mass"] + added, []
    for _ in range(2):
        nu = vessel["velocity"].vector
        momentum = complex(*(M @ nu)[:2]) * np.exp(1j * vessel["pose_heading"])
        invariants.append([nu @ M @ nu, momentum.real, momentum.imag])
        vessel.step(100)
    assert invariants[1] == pytest.approx(invariants[0], rel=1e-6)


def test_a_beam_current_and_a_spin_meet_the_cross_flow_drag():
    values = {"damping": 0, "length": 30, "draught": 4, "cross_flow_drag": 0.8}
    per_length = 0.5 * 1025 * 4 * 0.8
    abeam, spinning = (
        Instance(PlanarVessel, values | {"current_east": 1}),
        Instance(PlanarVessel, values | {"initial_velocity_r": 0.1}),
    )
    abeam.step(1e-3)
    spinning.step(1e-3)
    assert abeam["velocity_v"] * 1e6 / 1e-3 == pytest.approx(per_length * 30, rel=1e-3)
    assert (spinning["velocity_r"] - 0.1) * 60e6 / 1e-3 == pytest.approx(-per_length * 0.1**2 * 30**4 / 32, rel=2e-3)
