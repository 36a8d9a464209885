import numpy as np
import pytest
from scipy.optimize import least_squares
from support.needs import module

import seafmu
from seafmu import InputError
from seafmu.components.mooring.mooring import Mooring
from seafmu.components.mooring.spread import Spread
from seafmu.model import Instance

ONE = {"count": 1, "breaking_load": 1e30, "anchor_radius": 1000}


def forces(values, distance):
    (horizontal,), (tension,) = Spread(ONE | values).line_characteristic(distance)
    return horizontal, np.sqrt(tension**2 - horizontal**2)


@pytest.mark.parametrize(
    ("stiffness", "distance", "horizontal", "vertical"),
    [
        (1e18, 1130.8287, 100, 309.23),
        (1e18, 1162.8585, 500, 525.00),
        (1e18, 1180.5596, 2000, 975.00),
        (1e9, 1050, 0, 224.975),
        (1e9, 1150, 243.246, 400.014),
        (1e9, 1190, 3661.443, 1300.654),
        (1e9, 1210, 14522.238, 2582.922),
    ],
)
def test_reference_values(stiffness, distance, horizontal, vertical):
    assert forces({"axial_stiffness": stiffness}, distance) == pytest.approx(
        (horizontal * 1e3, vertical * 1e3), rel=2e-5
    )


def test_ten_lines_have_the_reference_stiffness_and_period():
    spread = Spread()
    assert spread.stiffness_matrix() == pytest.approx(np.diag([148.8e3, 148.8e3, 0]), abs=50)
    assert spread.natural_periods([96.3e6, 96.3e6, 1e12]) == pytest.approx([160, 160, np.inf], abs=0.5)
    shipped = Spread(seafmu.check("fpso/mooring").values_of("mooring"))
    assert shipped.line_characteristic(1163.491)[0] == pytest.approx([500e3], rel=1e-4)


def moorpy_forces(distance, depth, segments):
    """MoorPy's catenary of one segment. For several, SciPy moves the joints until MoorPy's forces on them balance."""
    catenary = module("moorpy.Catenary").catenary
    if len(segments) == 1:
        ((length, weight, stiffness),) = segments
        return tuple(
            -force for force in catenary(distance, depth, length, stiffness, weight, Tol=1e-8, MaxIter=500)[2:4]
        )

    def ends(joints):
        points = np.vstack([[0, 0], joints.reshape(-1, 2), [distance, depth]])
        spans = zip(np.diff(points, axis=0), np.maximum(points[:-1, 1], 0), segments, strict=True)
        return np.array(
            [catenary(*span, L, EA, w, CB=-height, Tol=1e-9, MaxIter=500)[:4] for span, height, (L, w, EA) in spans]
        )

    shares = np.cumsum([length for length, _, _ in segments])[:-1] / sum(length for length, _, _ in segments)
    start = np.c_[distance * shares, depth * shares**2].ravel()
    balance = least_squares(lambda joints: (ends(joints)[:-1, 2:] + ends(joints)[1:, :2]).ravel(), start, xtol=1e-14)
    assert np.abs(balance.fun).max() < 10
    return tuple(-ends(balance.x)[-1, 2:])


def as_values(depth, segments):
    values = {
        f"line_1_{key}{n}": value
        for n, segment in enumerate(segments, 1)
        for key, value in zip(("length", "weight", "stiffness"), segment, strict=True)
    }
    return values | {"depth": depth}


@pytest.mark.parametrize("kind", ["slack", "grounded", "suspended", "taut"])
def test_random_lines_match_moorpy(kind):
    random = np.random.default_rng(len(kind))
    for _ in range(40):
        depth, weight, stiffness = (
            random.uniform(30, 1000),
            10 ** random.uniform(1.5, 3.7),
            10 ** random.uniform(8, 9.5),
        )
        length = depth * random.uniform(1.5, 10)
        lift_off = (length**2 - depth**2) / (2 * depth) * np.arcsinh(2 * length * depth / (length**2 - depth**2))
        straight = np.sqrt(length**2 - depth**2)
        low, high = {
            "slack": (0.1 * (length - depth), 0.95 * (length - depth)),
            "grounded": (0.9 * (length - depth) + 0.1 * lift_off, lift_off),
            "suspended": (lift_off, straight),
            "taut": (straight, 1.03 * straight),
        }[kind]
        distance, segments = random.uniform(low, high), [(length, weight, stiffness)]
        assert forces(as_values(depth, segments), distance) == pytest.approx(
            moorpy_forces(distance, depth, segments), rel=1e-3, abs=0.1
        )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_random_lines_of_chain_and_wire_match_moorpy(seed):
    random = np.random.default_rng(seed)
    depth = random.uniform(100, 400)
    chain, wire = (random.uniform(1200, 2500), 1e9), (random.uniform(200, 600), 7e8)
    segments = [(depth * random.uniform(2, 4), *chain), (depth * random.uniform(1, 2), *wire), (depth * 0.3, *chain)][
        : 2 + seed % 2
    ]
    length = sum(segment[0] for segment in segments)
    distance = np.sqrt(length**2 - depth**2) * random.uniform(0.975, 1.005)
    assert forces(as_values(depth, segments), distance) == pytest.approx(
        moorpy_forces(distance, depth, segments), rel=1e-3
    )


def test_no_line_at_any_distance_gives_a_force_that_is_not_finite_or_that_falls():
    random = np.random.default_rng(0)
    for _ in range(100):
        segments = 10 ** random.uniform([0, 0, 5], [3.5, 4, 12], (random.integers(1, 4), 3))
        depth, length = 10 ** random.uniform(0, 3), segments[:, 0].sum()
        distances = np.sort(np.r_[0, 1e-9, random.uniform(0, 2 * length, 40), abs(length - depth), length, 1e5])
        horizontal, tension = Spread(ONE | as_values(depth, segments)).line_characteristic(distances)
        assert np.isfinite(tension).all()
        assert (np.diff(horizontal) >= -1e-6 * horizontal[1:] - 1e-3).all()


def test_a_vertical_line_is_a_hanging_spring():
    assert forces({"length": 124}, 0) == pytest.approx((0, 1e9 / 124 + 1800 * 62), abs=1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"line_3_distance": 1300}, "line 3 is impossible: it is too short"),
        ({"line_7_length1": 1200, "line_7_weight1": 1800}, "line 7 is impossible: .* length, weight and stiffness"),
        ({"line_2_length2": 100}, "line 2 is impossible"),
    ],
)
def test_an_impossible_line_is_refused_by_number(values, message):
    with pytest.raises(InputError, match=message):
        seafmu.run("fpso/mooring", set={f"mooring.{name}": value for name, value in values.items()})


@pytest.mark.parametrize("locked", [False, True])
def test_the_stiffness_is_the_derivative_of_the_load_and_the_linear_model_follows_it(locked):
    pose = np.array([4, -3, 0.3])
    values = {
        "turret": (30, 2),
        "fairlead_radius": 8,
        "anchor_radius": 1170,
        "locked": locked,
        "locked_angle": -0.25,
        "working_pose": pose,
    }

    def load(at, **more):
        c, s = np.cos(at[2]), np.sin(at[2])
        return (
            np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
            @ Instance(Mooring, values | {"pose": at, "centre": (30, 10)} | more)["load"].vector
        )

    stiffness = Spread(values | {"centre": (30, 10)}).stiffness_matrix()
    for model in ({}, {"linear": True}):
        columns = [(load(pose - step, **model) - load(pose + step, **model)) / 2e-4 for step in np.eye(3) * 1e-4]
        assert np.transpose(columns) == pytest.approx(stiffness, rel=1e-4)


def test_a_free_turret_takes_no_moment_and_a_locked_one_does():
    free, locked = (
        Instance(Mooring, {"fairlead_radius": 5, "anchor_radius": 1168.491, "pose_heading": 0.01, "locked": item})
        for item in (False, True)
    )
    assert (free["load_n"], free["turret_angle"]) == pytest.approx((0, -0.01), abs=1e-6)
    assert locked["load_n"] == pytest.approx(-10 * 500e3 * 5 * 0.01, rel=0.01)


def test_the_winch_the_break_and_the_damping():
    mooring = Instance(Mooring, {"payout_1": -5, "broken_6": True, "damping": 1e3, "velocity_v": 2})
    assert mooring["horizontal_1"] == pytest.approx(forces({"length": 1195}, 1163.491)[0])
    assert (mooring["tension_6"], mooring["tension_11"]) == (0, 0)
    assert mooring["load"].vector[:2] == pytest.approx([mooring["horizontal_1"], -2e3], rel=1e-4)
