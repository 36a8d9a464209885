import math

import numpy as np
import pytest

from seafmu.components import ShipAzimuth, ShipPropeller, ShipTunnel
from seafmu.model import Instance

RHO, D = 1025, 3


def unit(component, u=0, v=0, r=0, **values):
    flow = {"relative_velocity_u": u, "relative_velocity_v": v, "relative_velocity_r": r}
    return Instance(component, flow | values)


def coefficients(n, u):
    screw = unit(ShipPropeller, u, initial_speed=2 * math.pi * n, wake=0)
    return screw["thrust"] / (RHO * n**2 * D**4), screw["torque"] / (RHO * n**2 * D**5)


@pytest.mark.parametrize(
    ("J", "KT", "KQ"), [(0, 0.4547, 0.06754), (0.3, 0.3547, 0.05456), (0.6, 0.2256, 0.03727), (0.9, 0.0804, 0.01693)]
)
def test_the_first_quadrant_is_near_the_polynomials_of_the_b_series(J, KT, KQ):
    thrust, torque = coefficients(2, J * 2 * D)
    assert thrust == pytest.approx(KT, abs=0.013)
    assert torque == pytest.approx(KQ, abs=0.001)


def test_astern_at_the_bollard_it_has_the_published_values():
    assert coefficients(-2, 0) == pytest.approx((-0.347, -0.0628), rel=2e-3)


@pytest.mark.parametrize("component", [ShipPropeller, ShipAzimuth])
def test_a_stopped_unit_takes_energy_from_any_motion(component):
    for u, v, r in np.random.default_rng(0).normal(size=(40, 3)) * [4, 2, 0.03]:
        stopped = unit(component, u, v, r, position_x=-38, position_y=4)
        assert u * stopped["load_x"] + v * stopped["load_y"] + r * stopped["load_n"] < 0


@pytest.mark.parametrize(("u", "order"), [(0, 1e3), (5, 1e3), (6, -1e3), (-2, 1e3)])
@pytest.mark.parametrize("component", [ShipPropeller, ShipAzimuth])
def test_the_engine_limits_the_power(component, u, order):
    driven, powers = unit(component, u, speed_command=order, max_power=1e6, max_speed=100), []
    for _ in range(60):
        driven.step(1)
        powers.append(driven["power"])
    assert 0.95e6 < max(powers) <= 1e6 * (1 + 1e-12)  # Against the flow, the limit of torque comes just before.
    assert driven["torque"] * driven["speed"] == pytest.approx(max(powers), rel=1e-3)


def test_a_light_order_is_reached_at_the_ramp_rate():
    tunnel = unit(ShipTunnel, speed_command=15, ramp_time=10)
    tunnel.step(3)
    assert tunnel["speed"] == pytest.approx(30 * 3 / 10, rel=0.01)
    tunnel.step(30)
    assert (tunnel["speed"], tunnel["thrust"], tunnel["power"]) == pytest.approx((15, 127e3 / 4, 837e3 / 8))


def test_a_tunnel_fades_with_speed_either_way():
    half = 0.3 * math.sqrt(127e3 / (RHO * math.pi))
    forces = [
        unit(ShipTunnel, u, initial_speed=30, position_x=30)["load_y"] / 127e3 for u in (0, half, -half, 3 * half)
    ]
    assert forces == pytest.approx([1, 0.5, 0.5, 0.1])


def test_a_force_below_the_origin_heels_the_ship():
    tunnel = unit(ShipTunnel, initial_speed=30, position_x=30, depth=4)
    assert (tunnel["load_k"], tunnel["load_n"]) == pytest.approx((-4 * 127e3, 30 * 127e3))


def test_an_azimuth_that_is_turned_against_the_flow_meets_it_astern():
    turned = unit(ShipAzimuth, 3, initial_speed=15, initial_angle=math.pi, wake=0, thrust_deduction=0)
    backing = unit(ShipAzimuth, -3, initial_speed=15, wake=0, thrust_deduction=0)
    assert turned["load_x"] == pytest.approx(-backing["load_x"])


@pytest.mark.parametrize(("v", "r", "degrees"), [(0, 0, 20), (-1.2, 0.03, 35), (0.8, -0.02, -10), (0.5, 0, 0)])
def test_the_rudder_is_that_of_the_mmg_model(v, r, degrees):
    L, u, n, delta = 80, 5, 2.5, math.radians(degrees)
    values = {
        "wake": 0.4,
        "thrust_deduction": 0.22,
        "drifting_inflow_1": 1.6,
        "drifting_inflow_2": 1.1,
        "wake_x": -0.48 * L,
    }
    values |= {"straightening_1": 0.64, "straightening_2": 0.395, "straightening_x": -0.71 * L, "position_x": -38}
    values |= {
        "rudder_x": -2,
        "rudder_wake_ratio": 1.09,
        "race_factor": 0.5,
        "hull_lift": 0.312,
        "hull_lift_x": -0.464 * L,
    }
    screw = unit(ShipPropeller, u, v, r, speed_command=2 * math.pi * n, angle_command=-delta, max_power=1e7, **values)
    screw.step(60)

    U, beta = math.hypot(u, v), math.atan2(-v, u)
    beta_P, beta_R = beta + 0.48 * r * L / U, beta + 0.71 * r * L / U
    uP = u * 0.6 * (1 + (1 - math.exp(-2 * abs(beta_P))) * ((1.6 if beta_P > 0 else 1.1) - 1))
    J, KT, eta = uP / (n * D), screw["thrust"] / (RHO * n**2 * D**4), D / 3.5
    assert pytest.approx(coefficients(n, uP)[0]) == KT
    uR = 1.09 * uP * math.sqrt(eta * (1 + 0.5 * (math.sqrt(1 + 8 * KT / (math.pi * J**2)) - 1)) ** 2 + 1 - eta)
    vR = U * (0.64 if beta_R > 0 else 0.395) * beta_R
    FN = RHO * 7 * 2.7 * (uR**2 + vR**2) * math.sin(delta - math.atan2(vR, uR)) / 2
    expected = [0.78 * screw["thrust"] - 0.61 * FN * math.sin(delta), -1.312 * FN * math.cos(delta)]
    expected.append((0.5 + 0.312 * 0.464) * L * FN * math.cos(delta))
    assert [screw[f"load_{axis}"] for axis in "xyn"] == pytest.approx(expected, rel=1e-6)


def test_thrust_astern_takes_the_flow_from_the_rudder():
    def side_force(u, order):
        screw = unit(ShipPropeller, u, speed_command=order, angle_command=0.5)
        screw.step(60)
        return screw["load_y"]

    assert side_force(0, -15) == 0
    assert 0 < side_force(3, -15) < side_force(3, 15) / 4
    assert side_force(-3, -15) < 0
