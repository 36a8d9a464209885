import itertools
import runpy

import numpy as np
import pytest
from support.needs import ROOT
from support.systems import system

import seafmu
from seafmu.components.environment.ship_waves import ShipWaves
from seafmu.components.environment.wave_box import Box, gains_of, motion_of
from seafmu.components.environment.waves import Waves
from seafmu.model import Hull, Instance

# The worked example of a public implementation of DNV-ST-0111.
EXAMPLE = {"submerged_length": 86, "submerged_centre_x": -1, "bow_angle": np.arctan(0.45), "aft_waterplane_area": 648}
MEMBERS = ["north", "east", "down", "roll", "pitch", "heading"]


def sea(values, stop=10800, step=1):
    values = {f"waves.{name}": value for name, value in ({"pose": 0} | values).items()}
    return seafmu.run(system({"waves": "ShipWaves"}, values=values, stop=stop, step=step))


def standard_drift(Hs, Tp, theta):
    """In the standard's axes, with y to port, for a sea that comes from theta."""

    def f(s):
        return 1 if s < 1 else s**-3 * np.exp(1 - s**-3)

    q, Tz, phi = 1026 * 9.81 * Hs**2 / 2, Tp / 1.4049, np.arccos(np.cos(theta))
    h1 = (1 - phi / np.pi) * 0.8 * np.arctan(0.45) ** 0.45 + phi / np.pi * 0.7 * 0.9**2
    X = 0.09 * q * 18 * h1 * (0.05 + 0.95 * np.arctan(1.45 * (phi - 1.75))) * f(Tz / (0.9 * 80**0.33))
    Y = 0.09 * q * 86 * np.sin(theta) * f(Tz / (0.75 * 18**0.5))
    return np.array([X, Y, Y * (-1 + (0.05 - 0.14 * phi / np.pi) * 86)])


def mean_drift(results):
    return np.array([results[f"waves.drift_{axis}"].mean() for axis in "xyn"])


def test_the_worked_example_of_the_standard():
    """Its load at number 6 from 10° is with wind, current and the factor 1.25, which are taken off here."""
    air, water, c, s = 1.226 * 13.8**2 / 2, 1026 * 0.75**2 / 2, np.cos(np.radians(10)), np.sin(np.radians(10))
    wind, current = 0.9 * air * 700 * s, 0.6 * water * 490 * s
    others = [-(0.7 * air * 280 + 0.07 * water * 108) * c, wind + current, wind * (12 + 64 / 3) + current * 18.5]
    expected = (np.array([-60.67e3, 62.16e3, 945.9e3]) / 1.25 - others) * [1, -1, -1]
    results = sea(EXAMPLE | {"significant_height": 3.1, "peak_frequency": 2 * np.pi / 8.5, "toward": "190 deg"})
    assert mean_drift(results) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("Hs", "Tp", "degrees", "short"),
    [
        (0.1, 3.5, 30, False),
        (1.3, 6.5, 100, True),
        (4.2, 9, 170, False),
        (7.4, 10.5, 230, True),
        (12.1, 12, 320, False),
    ],
)
def test_the_mean_drift_is_that_of_the_standard_and_varies_slowly(Hs, Tp, degrees, short):
    weather = {"significant_height": Hs, "peak_frequency": 2 * np.pi / Tp, "short_crested": short, "seed": degrees}
    results = sea(EXAMPLE | weather | {"toward": np.radians(degrees + 180) - 7, "pose": [0, 0, 0, 0, 0, -7]})
    assert mean_drift(results) == pytest.approx(standard_drift(Hs, Tp, np.radians(degrees)) * [1, -1, -1], rel=0.02)
    drift = results["waves.drift_y"] / results["waves.drift_y"].mean()
    assert drift.min() >= 0 and drift.std() == pytest.approx(1, abs=0.2)  # The square of an envelope.
    power = np.abs(np.fft.rfft(drift - 1)) ** 2
    reflected = min(Tp, 0.75 * 18**0.5)  # The drift comes from waves of about this period, and is slow beside them.
    assert power[np.fft.rfftfreq(len(drift)) < 0.5 / reflected].sum() > 0.6 * power.sum()


def test_a_regular_wave_gives_the_steady_drift_of_a_sea_with_its_energy():
    waves = Instance(ShipWaves, EXAMPLE | {"regular": True, "significant_height": 2, "toward": 1})
    for _ in range(3):
        waves.step(1.7)
        expected = standard_drift(2 * 2**0.5, 2 * np.pi / 0.6, 1 + np.pi) * [1, -1, -1]
        assert [waves[f"load_{axis}"] for axis in "xyn"] == pytest.approx(expected)


def test_a_calm_sea_does_nothing():
    waves = Instance(ShipWaves, {"significant_height": 0, "pose_east": 3})
    waves.step(2)
    assert (waves["drift_x"], waves["total_pose_east"], waves["total_pose_roll"]) == (0, 3, 0)


def test_the_same_seed_gives_the_sea_of_waves():
    both = [Instance(kind, {"seed": 5, "short_crested": True, "pose_north": 40}) for kind in (Waves, ShipWaves)]
    for waves in both:
        waves.step(2.5)
    assert both[0]["elevation"] == pytest.approx(both[1]["elevation"])


@pytest.mark.parametrize("heading", [0, 2, -2.5])
def test_in_long_waves_the_hull_follows_the_water(heading):
    omega, beta, k = 0.05, 1 - heading, 0.05**2 / 9.81
    results = sea({"regular": True, "peak_frequency": omega, "toward": 1, "pose": [0, 0, 0, 0, 0, heading]}, stop=130)
    north, east, down, roll, pitch, yaw = (results[f"waves.total_pose_{name}"] for name in MEMBERS)
    cos, sin = np.cos(omega * results.time), np.sin(omega * results.time)
    assert np.c_[north, east, down] == pytest.approx(np.c_[np.cos(1) * sin, np.sin(1) * sin, -cos], abs=0.01)
    # The surface is cos(ωt − k x cos β − k y sin β), and the deck lies along it.
    assert np.c_[roll, pitch] / k == pytest.approx(np.c_[-np.sin(beta) * sin, np.cos(beta) * sin], abs=0.03)
    # A thin rod turns with the water. This box is a fifth as wide as it is long, and turns a little less.
    assert (yaw - heading) / k == pytest.approx(-np.sin(beta) * np.cos(beta) * cos, abs=0.06)


def test_the_roll_resonates_at_its_period_and_a_quarter_turn_behind_the_slope():
    period = Instance(ShipWaves)["roll_period"]
    assert period == pytest.approx(2 * 0.39 * 18 / 1.6**0.5, rel=0.05)  # The rule of thumb, 2 c B/√GM.
    waves = Instance(ShipWaves, {"regular": True, "peak_frequency": 2 * np.pi / period, "toward": "90 deg"})
    slope = (2 * np.pi / period) ** 2 / 9.81
    assert 0.7 < waves["total_pose_roll"] * 2 * 0.08 / slope < 1


@pytest.mark.parametrize(
    ("length", "slenderness", "flatness"), list(itertools.product([10, 300], [2, 8], [1.5, 4, 15]))
)
def test_any_hull_moves_within_reason(length, slenderness, flatness):
    B = length / slenderness
    d = B / flatness
    for GM in (0.03 * B, max(B**2 / (12 * d) - d, 0.1 * B)):
        box = Box(length, B, d, -0.1 * d, GM, 0.35 * B, 0.25 * length, 0.08)
        for k, beta in itertools.product(np.geomspace(0.01, 300, 25) / length, (0, 0.8, np.pi / 2)):
            H = motion_of(box, gains_of(box, k), k, np.cos(beta), np.sin(beta))
            size = np.hypot(H.real.full(), H.imag.full())[:, 0] / [1, 1, 1, k, k, k]
            assert (size < ([1.2, 1.4, 4, 6.3, 6, 0.5] if k * B < 30 else 0.1)).all(), (k, beta, size)


@pytest.mark.parametrize("name", ["gunnerus/gunnerus.hull", "fpso/fpso.hull"])
def test_the_motions_are_near_those_of_a_panel_code(name):
    script = runpy.run_path(ROOT / "scripts" / "compare_ship_waves.py")
    size, error = script["compare"](Hull.read(ROOT / "systems" / name), *script["SHIPPED"][name])[12]
    assert size == pytest.approx(np.ones(6), abs=0.2)
    assert np.delete(error, 3).max() < 0.3  # A small error in the roll period spoils the phase at its resonance.
