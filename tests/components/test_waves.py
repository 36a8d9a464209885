import numpy as np
import pytest
from scipy import signal
from support.needs import ROOT
from support.systems import system

import seafmu
from seafmu import Part
from seafmu.components.environment.waves import Waves
from seafmu.model import Hull, Instance

FILE = ROOT / "systems" / "gunnerus" / "gunnerus.hull"
HULL = Hull.read(FILE)
POSE = ["north", "east", "down", "roll", "pitch", "heading"]


def sea(values, stop=10800, step=0.5):
    values = {f"waves.{name}": value for name, value in ({"pose": 0} | values).items()}
    return seafmu.run(system({"waves": Part("Waves", data={"hull": FILE})}, values=values, stop=stop, step=step))


def jonswap(omega, gamma, peak=0.6):
    sigma = np.where(omega < peak, 0.07, 0.09)
    shape = (
        omega**-5 * np.exp(-1.25 * (peak / omega) ** 4) * gamma ** np.exp(-((omega / peak - 1) ** 2) / (2 * sigma**2))
    )
    return shape / np.trapezoid(shape, omega) * 2**2 / 16


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("gamma", "short"), [(3.3, False), (1, True)])
def test_three_hours_give_the_height_and_the_spectrum_and_do_not_repeat(seed, gamma, short):
    elevation = sea({"seed": seed, "peak_enhancement": gamma, "short_crested": short})["waves.elevation"]
    assert 4 * elevation.std() == pytest.approx(2, rel=0.03)

    hertz, density = signal.periodogram(elevation, fs=2)
    omega = np.linspace(0.2, 6, 5000)
    for edge in (0.55, 0.65, 0.8, 1.2):
        expected = np.trapezoid(jonswap(omega, gamma)[omega < edge], omega[omega < edge]) / 0.25
        assert density[2 * np.pi * hertz < edge].sum() / density.sum() == pytest.approx(expected, abs=0.06)

    first = elevation[:2400]
    likeness = signal.correlate(elevation[200:], first, "valid") / np.sqrt(
        signal.convolve(elevation[200:] ** 2, np.ones(2400), "valid")
    )
    assert likeness.max() / np.linalg.norm(first) < 0.9


def test_a_wave_travels_toward_its_direction_at_the_speed_of_deep_water():
    waves = Instance(
        Waves, {"regular": True, "peak_frequency": 0.8, "toward": "90 deg", "pose_east": 20, "pose_north": 7}
    )
    waves.step(3)
    assert waves["elevation"] == pytest.approx(np.cos(0.8 * 3 - 0.8**2 / 9.81 * 20))


@pytest.mark.parametrize("heading", [0, 2, -2.5])
def test_in_long_waves_the_hull_follows_the_water(heading):
    results = sea({"regular": True, "peak_frequency": 0.2, "toward": 1, "pose": [0, 0, 0, 0, 0, heading]}, stop=60)
    assert results["waves.total_pose_down"] == pytest.approx(-np.cos(0.2 * results.time), abs=0.02)
    for name, share in (("north", np.cos(1)), ("east", np.sin(1))):
        assert results[f"waves.total_pose_{name}"] == pytest.approx(share * np.sin(0.2 * results.time), abs=0.03)


@pytest.mark.parametrize("loads", [False, True])
def test_the_first_order_is_motion_or_load_and_never_both(loads):
    results = sea({"first_order_loads": loads}, stop=100)
    assert (results["waves.total_pose_down"].any(), results["waves.load_z"].any()) == (not loads, loads)


@pytest.mark.parametrize("degrees", range(0, 360, 20))
def test_drift_pushes_down_wave_from_every_direction(degrees):
    results = sea({"toward": f"{degrees + 30} deg", "pose": [0, 0, 0, 0, 0, "30 deg"]}, step=2)
    x, y = results["waves.drift_x"].mean(), results["waves.drift_y"].mean()
    assert x * np.cos(np.radians(degrees)) + y * np.sin(np.radians(degrees)) > 0.7 * np.hypot(x, y) > 500


def test_the_mean_drift_is_the_integral_of_the_spectrum_and_goes_with_height_squared():
    omega = np.linspace(0.2, 6, 5000)
    expected = np.trapezoid(2 * jonswap(omega, 3.3) * np.interp(omega, HULL.frequencies, HULL.drift[:, 6, 1]), omega)
    low, high = (
        sea({"toward": "90 deg", "count": 200, "significant_height": height}, step=1)["waves.drift_y"]
        for height in (2, 4)
    )
    assert low.mean() == pytest.approx(expected, rel=0.03)
    assert high == pytest.approx(4 * low)
    assert low.std() == pytest.approx(low.mean(), rel=0.25)  # The square of an envelope is exponentially distributed.


def test_short_crests_spread_as_cosine_squared():
    """In long waves, sideways motion over vertical motion is the root mean square of sin β, which is 1/2 for cos²."""
    results = sea(
        {"short_crested": True, "peak_frequency": 0.2, "count": 200, "peak_enhancement": 1}, stop=40_000, step=2
    )
    assert results["waves.total_pose_east"].std() / results["waves.total_pose_down"].std() == pytest.approx(
        0.5, abs=0.05
    )


@pytest.mark.parametrize("degrees", [180, 135])
@pytest.mark.parametrize("omega", [0.5, 0.7, 0.9, 1.1, 1.25, 1.35, 1.5])
def test_the_vessel_with_fluid_memory_matches_the_frequency_domain(omega, degrees):
    row = int(np.abs(HULL.frequencies - omega).argmin())
    stiffness = (
        HULL.restoring
        - omega**2 * (HULL.mass + HULL.added_mass[row])
        + 1j * omega * (HULL.damping[row] + HULL.extra_damping)
    )
    expected = np.linalg.solve(stiffness, HULL.force[row, degrees // 15])

    values = {
        "regular": True,
        "first_order_loads": True,
        "significant_height": 0,
        "peak_frequency": omega,
        "toward": f"{degrees} deg",
    }
    values = {f"waves.{name}": value for name, value in values.items()} | {
        "vessel.hull_coefficients": True,
        "vessel.tau": 0,
    }
    parts = {"waves": "Waves", "vessel": Part("Vessel", data={"hull": FILE})}
    wires, rise = (
        {"vessel.disturbance": "waves.load", "waves.pose": "vessel.pose"},
        (0, "ramp", "waves.significant_height", 0.002, 60),
    )
    results = seafmu.run(system(parts, wires, values, [rise], step=0.02, stop=260))
    late = results.time > 160
    time = results.time[late]
    basis = np.c_[np.cos(omega * time), -np.sin(omega * time), np.ones(len(time)), time]
    for dof in (2, 4):
        real, imaginary, *_ = np.linalg.lstsq(basis, results[f"vessel.pose_{POSE[dof]}"][late] / 0.001)[0]
        ratio = (real + 1j * imaginary) / expected[dof]
        assert abs(ratio) == pytest.approx(1, abs=0.05)
        assert abs(np.degrees(np.angle(ratio))) < 5
