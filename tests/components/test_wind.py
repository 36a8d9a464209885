import itertools

import numpy as np
import pytest
from scipy import integrate, signal
from support.systems import system

import seafmu
from seafmu.components.environment.wind import Wind
from seafmu.components.environment.wind_load import WindLoad
from seafmu.model import Instance


def test_the_mean_follows_the_height_profile():
    z0 = 10 * np.exp(-2 / (5 * 0.003**0.5))
    wind = Instance(Wind, {"speed": 20, "height": 3, "gusts": False, "toward": "90 deg"})
    assert wind["velocity"].vector == pytest.approx([0, 20 * 2.5 * 0.003**0.5 * np.log(3 / z0)], abs=1e-9)


@pytest.mark.parametrize(("speed", "height"), [(20, 10), (12, 30)])
def test_the_gusts_have_the_norsok_spectrum(speed, height):
    def spectrum(f):
        x = 172 * f * (height / 10) ** (2 / 3) * (speed / 10) ** -0.75
        return 320 * (speed / 10) ** 2 * (height / 10) ** 0.45 / (1 + x**0.468) ** (5 / (3 * 0.468))

    results = seafmu.run(system({"it": "Wind"}, values={"it.speed": speed, "it.height": height}, step=1, stop=600_000))
    hertz, density = signal.periodogram(results["it.velocity_north"], fs=1)
    for low, high in itertools.pairwise(np.geomspace(1 / 3600, 0.5, 6)):
        found = density[(hertz > low) & (hertz <= high)].sum() * hertz[1]
        assert found == pytest.approx(integrate.quad(spectrum, low, high)[0], rel=0.03)


def test_loads_from_ahead_astern_and_abeam():
    def load(north, east, **more):
        return Instance(WindLoad, {"wind": (north, east), "lateral_centre_x": 2} | more)["load"].vector / (1.225 * 50)

    assert load(-10, 0) == pytest.approx([-70 * 0.55, 0, 0])
    assert load(10, 0) == pytest.approx([70 * 0.65, 0, 0])
    assert load(0, 10) == pytest.approx([0, 170 * 0.85, 2 * 170 * 0.85])
    assert load(0, -7, pose_heading="90 deg", velocity_u=3) == pytest.approx(load(-10, 0), abs=1e-9)
    _, y, n = load(-7, -7)
    assert y < 0
    assert n / y == pytest.approx(2 + 0.18 * 30 * np.pi / 4)  # Wind on the bow acts forward, and turns the bow away.
