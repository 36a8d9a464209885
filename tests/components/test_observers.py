import numpy as np
import pytest

from seafmu.components.observers.ekf_observer import EkfObserver
from seafmu.components.observers.force_filter import ForceFilter
from seafmu.components.observers.mooring_observer import MooringObserver
from seafmu.components.observers.passive_observer import PassiveObserver
from seafmu.components.observers.rudder_estimator import RudderEstimator
from seafmu.model import Instance
from seafmu.model.maths import wrap


def observe(observer, truth, seconds):
    """Feed it truth(t), with the compass wrapped as a real one is, and return its poses."""
    poses = []
    for _ in range(round(seconds * 10)):
        north, east, heading = truth(observer.time + 0.1)
        observer["gnss_north"], observer["gnss_east"], observer["compass_heading"] = north, east, wrap(heading)
        observer.step(0.1)
        poses.append(observer["pose"].vector)
    return np.array(poses)


@pytest.mark.parametrize("component", [EkfObserver, PassiveObserver, MooringObserver])
class TestObserver:
    def test_it_filters_out_the_waves(self, component):
        poses = observe(Instance(component), lambda t: (0.6 * np.sin(0.6 * t), 0, 0.01 * np.sin(0.6 * t)), 300)
        assert (np.abs(poses[-500:]).max(axis=0) < [0.1, 0.01, 0.002]).all()

    @pytest.mark.parametrize("heading", [0, 1.5, 3.1, -3.1])
    def test_it_finds_the_load_that_holds_the_vessel_from_any_heading(self, component, heading):
        observer = Instance(component, {"tau": (5e3, -8e3, 20e3)})
        observer.start()
        poses = observe(observer, lambda t: (3, -2, heading), 800)
        assert [*poses[-1, :2], wrap(poses[-1, 2] - heading)] == pytest.approx([3, -2, 0], abs=0.02)
        assert observer["bias"].vector == pytest.approx([-5e3, 8e3, -20e3], rel=0.03)

    def test_it_follows_a_turn_through_180_degrees(self, component):
        observer = Instance(component, {"compass_heading": 2.5, "tau_n": 0.01 * 12e6})
        observer.start()
        poses = observe(observer, lambda t: (0, 0, 2.5 + 0.01 * t), 200)
        assert np.abs(np.diff(poses[:, 2])).max() < 0.01
        assert (poses[-1, 2], observer["velocity_r"]) == pytest.approx((4.5, 0.01), rel=0.01)

    def test_it_reckons_on_when_the_position_is_lost(self, component):
        observer = Instance(component, {"tau_x": 0.5 * 50e3})
        observe(observer, lambda t: (0.5 * t, 0, 0), 400)
        observer["gnss_valid"] = False
        poses = observe(observer, lambda t: (-999, 999, 0), 60)
        assert observer["dead_reckoning"]
        assert poses[-1, :2] == pytest.approx([0.5 * 460, 0], abs=0.3)


def test_the_force_filter_is_two_lags_on_what_the_model_does_not_explain():
    force = Instance(ForceFilter, {"time_constant": 2})
    force.start()
    force["measured"], force["expected"] = (100, 100, 0), (0, 100, 0)
    force.step(3)
    assert force["tau"].vector == pytest.approx([100 * (1 - np.exp(-1.5) * 2.5), 100, 0], rel=1e-4)


def test_the_estimator_finds_all_four_coefficients_when_the_rudder_moves():
    estimator, random = Instance(RudderEstimator, {"thrust": 20e3}), np.random.default_rng(0)
    for angle in 0.55 * np.sin(np.arange(3000) / 10):
        true = 20e3 * np.array([0.9 * angle - 0.6 * angle * abs(angle), 0.06 * abs(angle) + 0.55 * angle**2])
        estimator["angle"] = angle
        estimator["measured_lift"], estimator["measured_drag"] = true * (1 + 0.05 * random.normal(size=2))
        estimator.step(0.5)
    found = [
        estimator[f"estimated_{name}"] for name in ("lift_linear", "lift_quadratic", "drag_linear", "drag_quadratic")
    ]
    assert found == pytest.approx([0.9, -0.6, 0.06, 0.55], abs=0.025)


def test_the_mooring_observer_follows_the_wave_frequency_and_counts_the_mooring_force():
    observer = Instance(MooringObserver, {"adaptation_time": 60, "mooring_load_x": 5e3})
    for omega in (0.85, 0.45):
        observe(observer, lambda t, omega=omega: (0.6 * np.sin(omega * t), 0, 0), 500)
        assert observer["estimated_frequency"] == pytest.approx(omega, rel=0.02)
    assert observer["bias_x"] == pytest.approx(-5e3, rel=0.15)


@pytest.mark.parametrize("component", [EkfObserver, PassiveObserver])
@pytest.mark.parametrize("size", [0.3, 1, 10])
def test_it_reckons_a_turn_in_a_current_with_no_compass_on_a_ship_of_any_size(component, size):
    """The ship turns on the spot, held by the force M dν/dt + D (ν − νc). Hull and tuning scale by Froude's law."""
    lever, tick = np.diag([1, 1, size]), size**0.5
    mass = size**3 * lever @ np.diag([800e3, 1000e3, 60e6]) @ lever
    damping = size**3 / tick * lever @ np.array([[50e3, 0, 0], [0, 200e3, 600e3], [0, 600e3, 12e6]]) @ lever
    values = {"mass": mass, "damping": damping, "wave_frequency": 0.6 / tick, "sample_time": tick / 4}
    if component is EkfObserver:
        forces = {"force_noise": (2e3, 2e3, 20e3), "bias_drift": (300, 300, 3e3), "initial_bias_deviation": (2e4,) * 3}
        values |= {name: size**3 * lever @ value for name, value in forces.items()}
    else:
        values |= {"velocity_bandwidth": 0.25 / tick, "bias_rate": 0.04 / tick, "bias_time": 1e4 * tick}
    observer, speed, frequency = Instance(component, values), 0.2 * tick, np.pi / (300 * tick)
    for step in range(900):
        phase = np.pi * np.clip((step + 0.5 - 500) / 300, 0, 1)
        heading, rate = 0.5 * (1 - np.cos(phase)), 0.5 * frequency * np.sin(phase)
        acceleration = 0.5 * frequency**2 * np.cos(phase) * (0 < phase < np.pi)
        through_water = [speed * np.cos(heading - 0.8), -speed * np.sin(heading - 0.8), rate]
        observer["tau"] = mass[:, 2] * acceleration + damping @ through_water
        observer["compass_valid"] = step < 500
        observer.step(tick)
    assert observer["pose_heading"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("component", [EkfObserver, PassiveObserver])
def test_a_long_drift_is_not_taken_for_speed_when_the_position_returns(component):
    observer = Instance(component, {"damping": np.zeros((3, 3))} if component is PassiveObserver else {})
    observer.step(100)
    observer["gnss_valid"] = False
    observer.step(600)
    observer["gnss"] = (30, 0, True)
    for _ in range(100):
        observer.step(0.2)
        assert observer["pose_north"] == pytest.approx(30, abs=1)
        assert abs(observer["velocity_u"]) < 0.15  # The mean speed of the drift was 0.05 m/s.
