import math

import numpy as np
import pytest
from support.needs import ROOT

from seafmu.components import ShipHull
from seafmu.errors import InputError
from seafmu.model import Hull, Instance

L, D, RHO, MASS, INERTIA = 80, 6, 1025, 6e6, 2.4e9
Q = RHO * L * D / 2
KVLCC2 = {"surge_terms": [-0.040, 0.002, 0.011, 0.771], "sway_terms": [-0.315, 0.083, -1.607, 0.379, -0.391, 0.008]}
KVLCC2["yaw_terms"] = [-0.137, -0.049, -0.030, -0.294, 0.055, -0.013]
ANGLES = np.radians(range(0, 181, 5))
TABLES = {
    "current_x": -0.03 * np.cos(ANGLES),
    "current_y": -0.8 * np.sin(ANGLES),
    "current_n": -0.1 * np.sin(2 * ANGLES),
}
TABLES["table_speed"] = 2


def scalars(values):
    members = {"surge_terms": "vv vr rr vvvv", "initial_velocity": "u v w p q r", "current": "north east"}
    members |= dict.fromkeys(("sway_terms", "yaw_terms"), "v r vvv vvr vrr rrr")
    found = {}
    for name, value in values.items():
        if np.ndim(value) == 2:
            found |= {f"{name}_{i + 1}_{j + 1}": item for (i, j), item in np.ndenumerate(value)}
        elif np.ndim(value):
            suffixes = members[name].split() if name in members else range(1, len(value) + 1)
            found |= {f"{name}_{suffix}": item for suffix, item in zip(suffixes, value, strict=True)}
        else:
            found[name] = value
    return found


def hull(component=ShipHull, **values):
    return Instance(component, scalars(values))


def velocity(ship):
    return np.array([ship[f"velocity_{axis}"] for axis in "uvwpqr"])


def planar_force(u, v, r, **values):
    """What accelerates the default masses, from a very short step."""
    ship = hull(initial_velocity=[u, v, 0, 0, 0, r], **values)
    ship.step(1e-5)
    return (velocity(ship)[[0, 1, 5]] - [u, v, r]) / 1e-5 * [MASS + 0.8e6, MASS + 4.4e6, INERTIA + 1.3e9]


@pytest.mark.parametrize(("u", "v", "r"), [(6, 0, 0), (6, -1, 0.03), (4, 1.5, -0.04), (5, 0.3, 0.01)])
def test_at_small_drift_it_is_the_mmg_model(u, v, r):
    U = math.hypot(u, v)
    V, R, q = v / U, r * L / U, Q * U**2
    terms = [V, R, V**3, V**2 * R, V * R**2, R**3]
    X = -4e3 * U**2 + q * np.dot(KVLCC2["surge_terms"], [V**2, V * R, R**2, V**4]) + (MASS + 4.4e6) * v * r
    Y = q * np.dot(KVLCC2["sway_terms"], terms) - (MASS + 0.8e6) * u * r
    assert planar_force(u, v, r, **KVLCC2) == pytest.approx(
        [X, Y, q * L * np.dot(KVLCC2["yaw_terms"], terms)], rel=1e-3, abs=1
    )


def test_abeam_and_turning_on_the_spot_there_is_cross_flow_drag():
    assert planar_force(0, 1.5, 0) == pytest.approx([0, -0.6 * Q * 1.5**2, 0], rel=1e-4, abs=1)
    assert planar_force(0, 0, 0.02)[2] == pytest.approx(-0.6 * Q * 0.02**2 * L**3 / 32, rel=2e-3)


def test_the_resistance_follows_its_curve_and_is_higher_astern():
    curve = {"resistance": np.linspace(3e3, 7e3, 33), "resistance_speed": 8}
    assert [planar_force(u, 0, 0, **curve)[0] for u in (2, 10, -2)] == pytest.approx(
        [-16e3, -700e3, 1.3 * 16e3], rel=1e-4
    )


@pytest.mark.parametrize("degrees", [0, 10, 45, -45, 90, 160, -180])
def test_tables_give_the_load_of_a_current_from_any_side(degrees):
    angle = math.radians(degrees)
    expected = Q * np.array([-0.03 * math.cos(angle), -0.8 * math.sin(angle), -0.1 * L * math.sin(2 * angle)])
    current = [-math.cos(angle), -math.sin(angle)]
    assert planar_force(0, 0, 0, current=current, **TABLES) == pytest.approx(expected, rel=1e-3, abs=5)


def test_tables_give_way_to_the_mmg_model_at_speed():
    assert planar_force(6, -1, 0.03, **TABLES) == pytest.approx(planar_force(6, -1, 0.03))


def test_the_force_has_no_jump_all_round():
    forces = np.array([planar_force(2 * math.cos(a), 2 * math.sin(a), 0.01) for a in np.radians(range(0, 361, 3))])
    assert (np.abs(np.diff(forces, axis=0)).max(axis=0) < 0.12 * np.ptp(forces, axis=0)).all()


def test_a_current_only_carries_it_along():
    still = hull(initial_velocity=[5, 0, 0, 0, 0, 0], tau_n=3e6, tau_x=100e3)
    carried = hull(initial_velocity=[5.5, -1, 0, 0, 0, 0], current=[0.5, -1], tau_n=3e6, tau_x=100e3)
    for ship in (still, carried):
        ship.step(100)
    assert abs(still["pose_heading"]) > 1
    moved = [carried[f"pose_{axis}"] - still[f"pose_{axis}"] for axis in ("north", "east", "heading")]
    assert moved == pytest.approx([50, -100, 0], abs=0.02)


def test_it_heels_outward_in_a_turn():
    ship = hull(initial_velocity=[6, 0, 0, 0, 0, 0], tau_n=10e6, tau_x=300e3, sway_added_mass=0, surge_added_mass=0)
    ship.step(300)
    # The water pushes inward at half the draught, below the centre of gravity.
    assert ship["pose_roll"] == pytest.approx(-MASS * ship["velocity_u"] * ship["velocity_r"] * D / 2 / 95e6, rel=0.05)


def energies(ship, mass, restoring, steps=150):
    found = []
    for _ in range(steps):
        nu, eta = velocity(ship), np.array([ship[f"pose_{axis}"] for axis in ("down", "roll", "pitch")])
        found.append((nu @ mass @ nu + eta @ restoring @ eta) / 2)
        ship.step(0.5)
    return np.array(found)


@pytest.mark.parametrize("seed", range(12))
def test_it_never_gains_energy_whatever_its_coefficients(seed):
    random = np.random.default_rng(seed)
    wild = {name: random.normal(size=len(terms)) for name, terms in KVLCC2.items()}
    values = [{}, KVLCC2, TABLES, wild][seed % 4]
    start = random.normal(size=6) * [6, 3, 0.5, 0.1, 0.02, 0.1] * 10.0 ** -(seed % 3)
    mass = np.diag([6.8e6, 10.4e6, 13.2e6, 290e6, 4e9, 3.7e9])
    found = energies(hull(initial_velocity=start, **values), mass, np.diag([11e6, 95e6, 4.6e9]))
    assert np.diff(found).max() <= 1e-6 * found[0]
    assert found[-1] < found[0]


def test_fluid_memory_gives_the_added_mass_of_low_frequency():
    path = ROOT / "systems/gunnerus/gunnerus.hull"
    tables = Hull.read(path)
    values = {"rigid_body_mass": tables.mass, "added_mass": tables.added_mass_infinite, "resistance": np.zeros(33)}
    ship = hull(ShipHull.with_data(hull=path), tau_x=1e3, draught=1e-3, restoring=tables.restoring[2:5, 2:5], **values)
    ship.step(200)
    assert 1e3 * 200 / ship["velocity_u"] == pytest.approx(tables.mass[0, 0] + tables.added_mass[0, 0, 0], rel=0.02)


def test_a_hull_that_would_capsize_is_refused():
    with pytest.raises(InputError, match="restoring must be positive"):
        hull(restoring_2_2=-1e6).step(1)
