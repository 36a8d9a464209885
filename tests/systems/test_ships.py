"""Ships on their own control systems, with no tuning."""

import math

import numpy as np
import pytest
from support.ships import random_ship, random_ship_in_weather, random_ship_system, weather_taking, write_ship
from support.systems import in_peer

import seafmu
from seafmu import Event

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the range of:seafmu.SeafmuWarning")
KNOT = 1852 / 3600
DP, JOYSTICK, AUTOPILOT, ROUTE = range(4)
SEAWAY = {
    "waves.significant_height": 2.5,
    "waves.toward": 2.5,
    "wind.speed": 8,
    "wind.toward": 2.5,
    "current.speed": 0.3,
}


def seeds(*quick):
    return [pytest.param(seed, marks=[] if seed in quick else [pytest.mark.exhaustive]) for seed in range(30)]


def distance(results, north=0, east=0):
    return np.hypot(results["vessel.pose_north"] - north, results["vessel.pose_east"] - east)


@pytest.mark.parametrize("seed", seeds(0, 13, 29))
def test_a_random_ship_holds_station_in_weather_that_takes_half_its_thrust(seed, request):
    if seed in (14, 17):  # See docs/ships.md.
        request.applymarker(pytest.mark.xfail(strict=True, reason="a group of waves in a sea of 5 m takes it past 5 m"))
    results = seafmu.run(random_ship_in_weather(seed), record="vessel.pose")
    settled = results.time > 0.2 * results.time[-1]
    assert distance(results)[settled].max() < 5
    assert np.abs(results["vessel.pose_heading"][settled]).max() < math.radians(5)


@pytest.mark.parametrize("seed", seeds(1, 22))
def test_a_random_ship_sails_a_route_in_waves_and_holds_station_at_its_end(seed):
    ship = random_ship_system(seed)
    L, values = ship.data_sheet.length, {item.target: item.value for item in ship.parameters}
    scale, slowing = values["route.lookahead"] / 5, values["route.slowing_distance"]
    end = 40 * scale, 40 * scale + 1.5 * slowing
    route = {"route.waypoint": [[0, 0], [25 * scale, 0], [40 * scale, 20 * scale], end], "route.count": 4}
    # The weather is on the quarter on the last leg, and takes 40 % of the thrust on station there.
    sea, _ = weather_taking(0.4, random_ship(seed), math.radians(235))
    sea |= {name: toward + math.pi / 2 for name, toward in sea.items() if name.endswith("toward")}
    stop = 70 * scale / values["route.speed"] + 2.2 * slowing / values["route.arrival_speed"] + ship.experiment.stop
    results = seafmu.run(
        ship.with_events(Event(60, "set", "helm.mode", ROUTE)),
        set=sea | route,
        stop=stop,
        record=["vessel.pose", "vessel.velocity_u", "route.*"],
        interval=1,
    )
    assert results["vessel.velocity_u"].max() == pytest.approx(values["route.speed"], rel=0.07)
    late_on_leg = (results["route.leg"] == 2) & (results["route.distance_to_go"] < 12 * scale)
    assert np.abs(results["route.cross_track_error"][late_on_leg]).max() < 0.6 * scale
    assert results["vessel.pose_east"].max() < end[1] + max(L, 20)
    assert distance(results, *end)[-200:].max() < max(5, 0.1 * L)
    assert results["vessel.pose_heading"][-1] == pytest.approx(math.pi / 2, abs=0.05)


def test_the_route_gives_the_same_result_in_libcosim(tmp_path):
    route = {"route.waypoint": [[0, 0], [2500, 0], [4000, 3000]], "route.count": 3}
    ship = seafmu.load_system("ships/supply").with_values(SEAWAY | route).with_experiment(stop=2000)
    ship = ship.with_events(Event(30, "set", "helm.mode", ROUTE))
    names = ["vessel.pose_north", "vessel.pose_east", "vessel.pose_heading", "vessel.velocity_u", "port.thrust"]
    ours = seafmu.run(ship, algorithm="jacobi", interval=100, record=names)
    assert ours["vessel.velocity_u"].max() == pytest.approx(13 * KNOT, rel=0.05)
    assert distance(ours, 4000, 3000)[-3:].max() < 3
    seafmu.export(ship, "ssp", tmp_path / "route.ssp")
    theirs = in_peer("libcosim", tmp_path / "route.ssp", names, 0.25, 400, 20)
    assert theirs == pytest.approx(np.array([ours[name][1:] for name in names]).T, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("name", ["ships/supply", "ships/gunnerus", "ships/semisub"])
def test_a_new_setpoint_is_reached_with_little_overshoot(name):
    ship = seafmu.load_system(name).with_events(Event(10, "set", "reference.setpoint", [30, -20, "60 deg"]))
    results = seafmu.run(ship, record="vessel.pose")
    assert distance(results, 30, -20)[-1] < 0.7
    assert distance(results).max() < math.hypot(30, 20) + 2.5
    assert (
        math.radians(59) < results["vessel.pose_heading"][-1] <= results["vessel.pose_heading"].max() < math.radians(65)
    )


@pytest.mark.parametrize(("name", "stop"), [("ships/supply", 900), ("ships/gunnerus", 600), ("ships/kvlcc2", 4000)])
def test_the_autopilot_keeps_its_heading_and_speed(name, stop):
    ship = seafmu.load_system(name).with_values({"helm.mode": AUTOPILOT, "helm.speed": "9 kn", "wind.speed": 10})
    results = seafmu.run(
        ship.with_events(Event(stop / 3, "set", "helm.heading", "-60 deg")), stop=stop, record="vessel.*"
    )
    assert results["vessel.velocity_u"][-1] == pytest.approx(9 * KNOT, rel=0.02)
    assert results["vessel.pose_heading"][-1] == pytest.approx(math.radians(-60), abs=0.02)
    assert results["vessel.pose_heading"].min() > math.radians(-67)


@pytest.mark.parametrize("name", ["ships/supply", "ships/gunnerus"])
def test_no_change_of_mode_moves_an_actuator_abruptly(name):
    """Every change between two modes, from rest and at speed. No order moves faster than twice its unit can."""
    modes = [AUTOPILOT, JOYSTICK, ROUTE, DP, JOYSTICK, AUTOPILOT, ROUTE, AUTOPILOT, DP, ROUTE, JOYSTICK, DP, DP, DP, DP]
    values = SEAWAY | {"route.waypoint": [[0, 0], [50e3, 0]], "route.count": 2, "helm.joystick": [0.3, 0.2, 0.02]}
    ship = seafmu.load_system(name).with_values(values)
    ship = ship.with_events(*(Event(100 + 200 * n, "set", "helm.mode", mode) for n, mode in enumerate(modes)))
    results = seafmu.run(ship, stop=3100, record=["changeover.*", "helm.*", "vessel.velocity_u"])
    parameters, step = results.info["parameters"], ship.experiment.step
    changes = np.flatnonzero(np.diff(results["helm.under_way"])), np.flatnonzero(results.time % 200 == 100)
    assert len(changes[0]) >= 4
    near = np.unique(np.concatenate(changes)[:, np.newaxis] + np.arange(-2, 8)).clip(0, len(results.time) - 3)
    for n, unit in enumerate(ship.data_sheet.thrusters, 1):
        # The allocator's orders are held for two steps.
        speed, angle = (
            np.abs(x[near + 2] - x[near]) for x in (results[f"changeover.{k}_{n}"] for k in ("speed", "angle"))
        )
        assert speed.max() < 0.35 * parameters[f"{unit.name}.max_speed"], unit.name
        assert angle.max() / (2 * step) <= 2 * parameters.get(f"{unit.name}.max_turn_rate", 0), unit.name
    assert abs(results["vessel.velocity_u"][-1]) < 0.2
    sailing = results["changeover.speed_3"][(results.time > 200) & (results.time < 300)]
    assert (sailing == 0).all(), "The tunnel is left out under way."


def test_the_autopilot_takes_the_present_heading_unless_one_is_given():
    ship = seafmu.load_system("ships/supply").with_values({"reference.setpoint_heading": "40 deg"})
    results = seafmu.run(ship.with_events(Event(300, "set", "helm.mode", AUTOPILOT)), stop=700, record="vessel.pose")
    assert math.degrees(results["vessel.pose_heading"][-1]) == pytest.approx(40, abs=1)


def test_the_joystick_moves_the_ship_and_dp_then_holds_it_there():
    events = Event(0, "set", "helm.joystick_right", 0.3), Event(120, "set", "helm.mode", DP)
    results = seafmu.run(seafmu.load_system("ships/supply").with_events(*events), set={"helm.mode": JOYSTICK}, stop=600)
    left_at = results["vessel.pose_east"][results.time == 120][0]
    assert left_at > 40
    assert results["vessel.pose_east"][-1] == pytest.approx(left_at, abs=1)


def test_twin_screws_with_no_rudders_steer_by_their_speeds(tmp_path):
    content = random_ship(11)
    for name in ("port", "starboard"):
        del content["thrusters"][name]["rudder"]
    values = {"helm.mode": AUTOPILOT, "helm.heading": "30 deg", "helm.speed": "6 kn"}
    values["vessel.yaw_terms_v"] = -0.05  # As with large skegs, which make it stable on course.
    with pytest.warns(seafmu.SeafmuWarning, match="steers by its shafts' speeds"):
        results = seafmu.run(write_ship(tmp_path, content), set=values, stop=900, record="vessel.pose")
    assert math.degrees(results["vessel.pose_heading"][-1]) == pytest.approx(30, abs=2)


def test_the_gunnerus_makes_its_top_speed_at_full_power():
    ship = seafmu.load_system("ships/gunnerus").with_values({"helm.mode": AUTOPILOT, "helm.speed": "30 kn"})
    results = seafmu.run(ship, stop=400)
    assert results["port.power"][-1] == pytest.approx(0.97 * 500e3, rel=0.01)
    assert results["vessel.velocity_u"][-1] == pytest.approx(12.6 * KNOT, rel=0.1)


def matrix(results, name, size=6):
    values = results.info["parameters"]
    return np.array([[values[f"vessel.{name}_{i + 1}_{j + 1}"] for j in range(size)] for i in range(size)])


def test_a_current_abeam_gives_the_gunnerus_the_load_of_cross_flow_drag():
    results = seafmu.run("ships/gunnerus", set={"current.speed": 1, "current.toward": "90 deg"}, step=0.01, stop=0.01)
    acceleration = np.array([results[f"vessel.velocity_{axis}"][-1] for axis in "uvwpqr"]) / 0.01
    assert 25e3 < ((matrix(results, "rigid_body_mass") + matrix(results, "added_mass")) @ acceleration)[1] < 55e3


@pytest.mark.parametrize("name", ["ships/supply", "ships/kvlcc2", "ships/gunnerus", "ships/semisub"])
def test_a_shipped_hull_left_alone_never_gains_energy(name):
    """Fluid memory holds some energy for a while, so with it the hull's own only stays below that at the start."""
    ship = seafmu.load_system(name).with_events(
        Event(0, "override", "vessel.tau", 0), Event(0, "override", "vessel.disturbance", 0)
    )
    for start in np.random.default_rng(2).normal(size=(3, 6)) * [5, 2, 0.3, 0.05, 0.01, 3 / ship.data_sheet.length]:
        results = seafmu.run(ship, set={"vessel.initial_velocity": start}, stop=200, record="vessel.*")
        nu = np.array([results[f"vessel.velocity_{axis}"] for axis in "uvwpqr"])
        eta = np.array([results[f"vessel.pose_{axis}"] for axis in ("down", "roll", "pitch")])
        mass = matrix(results, "rigid_body_mass") + matrix(results, "added_mass")
        energy = (nu * (mass @ nu)).sum(axis=0) + (eta * (matrix(results, "restoring", 3) @ eta)).sum(axis=0)
        gain = energy - energy[0] if ship.components["vessel"].data else np.diff(energy)
        assert gain.max() <= 1e-6 * energy[0]


def visits(results, waypoints):
    return [distance(results, *point).min() for point in waypoints]


@pytest.mark.parametrize(
    "waypoints",
    [[[0, 0], [300, 0], [300, 300], [0, 0]], [[0, 0], [1500, 0], [1500, 150], [0, 150]]],
    ids=["short", "lines"],
)
def test_a_corner_that_is_too_tight_to_sail_is_taken_on_dp(waypoints):
    values = {"helm.mode": ROUTE, "route.waypoint": waypoints, "route.count": 4, "wind.speed": 8}
    results = seafmu.run("ships/supply", set=values, stop=3300, record=["vessel.pose", "route.*"], interval=1)
    assert max(visits(results, waypoints)) < 8
    assert np.abs(results["route.cross_track_error"]).max() < 40
    assert distance(results, *waypoints[-1])[-1] < 2


def test_a_ship_that_starts_beyond_its_route_goes_back_for_each_waypoint():
    waypoints = [[-5000, 0], [-3000, 0], [-1000, 1000]]
    values = {"helm.mode": ROUTE, "route.waypoint": waypoints, "route.count": 3}
    results = seafmu.run("ships/supply", set=values, stop=2500, record="vessel.pose", interval=1)
    assert visits(results, waypoints)[1] < 600
    assert distance(results, *waypoints[-1])[-1] < 2


def test_a_ship_that_starts_at_speed_on_dp_coasts_and_then_stops():
    results = seafmu.run("ships/supply", set={"vessel.initial_velocity_u": 7}, stop=1500, record="vessel.*")
    assert results["vessel.velocity_u"].min() > -1.1
    assert abs(results["vessel.velocity_u"][-1]) < 0.05


def test_a_tug_with_its_azimuths_forward_gets_a_skeg_and_keeps_its_course(tmp_path):
    content = random_ship(10)
    content["thrusters"] = {name: content["thrusters"][name] for name in ("port", "starboard")}
    for unit in content["thrusters"].values():
        unit["position"][0] = 0.25 * content["hull"]["length"]
    with pytest.warns(seafmu.SeafmuWarning, match="taken to have a skeg_area"):
        values = {"helm.mode": AUTOPILOT, "helm.heading": "40 deg"}
        results = seafmu.run(write_ship(tmp_path, content), set=values, record="vessel.pose")
    assert np.degrees(results["vessel.pose_heading"][-1000:]) == pytest.approx(40, abs=1)
    content["hull"]["skeg_area"] = 0
    assert any("unstable on course" in notice for notice in seafmu.load_system(write_ship(tmp_path, content)).notices)


def test_one_screw_and_a_bow_tunnel_hold_the_position_and_swing_to_the_weather(tmp_path):
    content = random_ship(18)
    del content["thrusters"]["stern"]
    weather = {"wind.speed": 10, "waves.significant_height": 1.5, "wind.toward": "220 deg", "waves.toward": "220 deg"}
    with pytest.warns(seafmu.SeafmuWarning, match="holds only the position"):
        results = seafmu.run(write_ship(tmp_path, content), set=weather, stop=2000, record="vessel.pose")
    assert distance(results)[-2000:].max() < 5
    assert np.degrees(results["vessel.pose_heading"][-2000:].mean()) == pytest.approx(40, abs=8)


def test_a_run_that_starts_on_the_autopilot_steers_its_heading():
    values = {"helm.mode": AUTOPILOT, "helm.heading": 0, "vessel.initial_pose_heading": "90 deg"}
    assert seafmu.run("ships/supply", set=values, record="vessel.pose")["vessel.pose_heading"][-1] == pytest.approx(
        0, abs=0.01
    )
