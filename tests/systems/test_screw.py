from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve

import seafmu
from seafmu import Event
from seafmu.model.maths import wrap

REV = 2 * np.pi
KX, KY, DRAG = 12.6325, 3.9697, 34.078
ON_THE_SPOT = {"starboard.speed_command": -REV, "inner_speed": -REV, "side_force_reverses": False}
PRINTED = {"side_force_reverses": True, "side_force_outward": False}  # (2.32), and not the text beside it.
MASSES = pytest.mark.parametrize("stern", [False, True], ids=["centre", "stern"])
AUTOPILOTS = pytest.mark.parametrize("name", ["autopilot_pid", "autopilot_backstepping"])


@pytest.fixture
def screw(write):
    def load(name, stern=False):
        parts = [f"screw/{name}"] + ["screw/parts/stern_added_mass"] * stern
        return seafmu.load_system(write("case.toml", f"extends = {parts}\n"))

    return load


def motion(results, port="velocity"):
    members = "uvr" if port == "velocity" else ("north", "east", "heading")
    return np.array([results[f"vessel.{port}_{member}"] for member in members]).T


def course(results):
    """From the positions alone."""
    return np.arctan2(np.gradient(results["vessel.pose_east"]), np.gradient(results["vessel.pose_north"]))


def test_the_steady_speed_at_50_newtons():
    results = seafmu.run("screw/autopilot_pid", stop=40)
    assert results["thrust.tau_x"][-1] == pytest.approx(50)
    assert results["vessel.velocity_u"][-1] == pytest.approx(1.211, abs=5e-4)


def test_a_parameter_file_replaces_the_fitted_coefficients(write):
    values = 'surge_thrust = "20 N.s/rev"\nside_thrust = "1 N.s/rev"\nsurge_damping = "10 N.s/m"\n'
    write("fit.toml", f'[values]\n{values}quadratic_surge_damping = "30 N.s2/m2"\n')
    results = seafmu.run(write("case.toml", 'extends = ["screw/turning_circle", "fit.toml"]\n'), stop=19)
    assert results["vessel.velocity_u"][-1] == pytest.approx(1, rel=1e-5)  # 2 * 20 = 10 u + 30 u²
    assert results["port.tau_y"][-1] == pytest.approx(-1)


@MASSES
@AUTOPILOTS
def test_each_autopilot_settles_within_a_degree(screw, name, stern):
    results = seafmu.run(screw(name, stern))
    assert np.degrees(np.abs(results["vessel.pose_heading"][results.time > 160] - 1)).max() < 1


@AUTOPILOTS
def test_with_the_printed_side_force_the_hull_crabs_unless_the_munk_moment_is_off(name):
    def balance(unknowns):
        u, v, inner = unknowns
        total, difference = 2.3 + inner, 2.3 - inner
        return KX * total - DRAG * u**2, KY * difference - 300 * v**2, 0.22 * KX * difference - 41.4 * u * v - 60 * v**2

    u, v, _ = fsolve(balance, (0.7, 0.2, 0))
    assert np.abs(motion(seafmu.run(f"screw/{name}", set=PRINTED))[-1]) == pytest.approx([u, v, 0], abs=2e-3)
    straight = seafmu.run(f"screw/{name}", set=PRINTED | {"munk_moment": False})
    assert motion(straight)[-1] == pytest.approx([1.211, 0, 0], abs=5e-3)


@MASSES
@pytest.mark.parametrize("autopilot", ["PidAutopilot", "BacksteppingAutopilot"])
def test_each_autopilot_holds_the_course_within_two_degrees_in_the_current(write, autopilot, stern):
    parts = ["screw/course_in_current"] + ["screw/parts/stern_added_mass"] * stern
    results = seafmu.run(write("case.toml", f'extends = {parts}\ncomponents.autopilot = "{autopilot}"\n'))
    assert np.degrees(np.abs(course(results)[results.time > 200] - 1)).max() < 2


def test_a_hull_that_does_not_crab_heads_into_the_current_by_the_triangle_of_velocities():
    results = seafmu.run("screw/course_in_current")
    assert results["vessel.pose_heading"][-1] == pytest.approx(1 + np.arcsin(0.2 * np.cos(1) / 1.211), abs=2e-3)


def steady_turn(port, starboard, a26, toward, ky=KY):
    """The hull can circle either way under the same screws. `toward` is 1 for starboard and -1 for port."""

    def balance(nu):
        u, v, r = nu
        sway_momentum = 91.4 * v + a26 * r
        return (
            KX * (port + starboard) + sway_momentum * r - DRAG * u * abs(u),
            ky * (port - starboard) - 50 * u * r - 300 * v * abs(v) - 60 * r * abs(r),
            0.22 * KX * (port - starboard) - (sway_momentum - 50 * v) * u - 60 * v * abs(v) - 200 * r * abs(r),
        )

    return fsolve(balance, (0.7, -0.15 * toward, 0.15 * toward))


@MASSES
@pytest.mark.parametrize("inner", [0, 0.5, 0.9])
def test_turning_circles_balance_the_printed_forces(screw, inner, stern):
    results = seafmu.run(screw("turning_circle", stern), set=PRINTED | {"inner_speed": f"{inner} rev/s"})
    expected = steady_turn(1, inner, 28.2, toward=-1) if stern else steady_turn(1, inner, 0, toward=1)
    assert motion(results)[-1] == pytest.approx(expected, rel=1e-3)


@MASSES
@pytest.mark.parametrize("inner", [0, 0.5, 0.9])
def test_the_hull_circles_toward_the_slower_screw(screw, inner, stern):
    results = seafmu.run(screw("turning_circle", stern), set={"inner_speed": f"{inner} rev/s"})
    assert motion(results)[-1] == pytest.approx(steady_turn(1, inner, 28.2 * stern, toward=1, ky=-KY), rel=1e-3)


@pytest.mark.parametrize("inner", [0, 0.5, 0.9])
def test_the_yaw_factor_is_the_turn_in_one_circle_over_the_pseudo_rudder_angle(inner):
    results = seafmu.run("screw/turning_circle", set={"inner_speed": f"{inner} rev/s"})
    factor = results.evaluate(seafmu.load_system("screw/turning_circle").report.figures["Yaw factor"].of.text)[-1]
    late = results.time > 60
    turned = results["vessel.pose_heading"][late] - results["vessel.pose_heading"][late][0]
    circle_time = np.interp(2 * np.pi, turned, results.time[late]) - results.time[late][0]
    angle = np.arctan(KY * (1 - inner) / (KX * (1 + inner)))
    assert factor == pytest.approx(motion(results)[-1, 2] * circle_time / angle, rel=1e-3)


def test_a_turn_heels_the_hull_by_the_difference_in_torque():
    results = seafmu.run("screw/turning_circle")
    assert np.abs(results["roll.angle"][results.time <= 20]).max() < 1e-12
    assert results["roll.angle"][-1] == pytest.approx(-0.11 * KX * 0.5 / (40 * 9.81 * 0.1), rel=1e-4)


def test_a_sine_on_one_screw_moves_the_hull_mostly_sideways():
    results = seafmu.run("screw/sideways")
    u, v, r = motion(results)[results.time > 50].T
    mean_force = KY * 0.2 * 4 / np.hypot(4, 2) * 2 / np.pi  # The mean of |n|, after the drive's lag.
    assert v.mean() == pytest.approx(-np.sqrt(mean_force / 300), rel=0.05)
    assert abs(v.mean()) > max(
        np.abs(u).mean(), np.abs(r).mean()
    )  # The thesis: "the sway speed is indeed the highest".
    assert min(np.ptp(u), np.ptp(r)) > abs(v.mean())  # And the others swing too much for the manoeuvre to be of use.
    printed = seafmu.run("screw/sideways", set=PRINTED)
    assert (
        abs(printed["thrust.tau_y"][printed.time > 50].mean()) < 0.05 * mean_force
    )  # A force that reverses has no mean.


@MASSES
def test_the_two_autopilots_end_alike_with_no_crabbing(screw, stern):
    pid, backstepping = (seafmu.run(screw(name, stern)) for name in ("autopilot_pid", "autopilot_backstepping"))
    assert np.degrees(np.abs(pid["vessel.pose_heading"] - backstepping["vessel.pose_heading"])).max() < 0.15 * 57.3
    for results in (pid, backstepping):
        assert motion(results)[-1] == pytest.approx([1.211, 0, 0], abs=2e-3)


@AUTOPILOTS
@pytest.mark.parametrize("slide", [1, 0.3, -1])
def test_a_sideways_knock_dies_away_ahead_and_astern(name, slide):
    system = replace(seafmu.load_system(f"screw/{name}"), events=())
    results = seafmu.run(system, set={"joystick.slide": slide, "vessel.initial_velocity_v": 0.05})
    assert np.degrees(np.abs(results["vessel.pose_heading"])).max() < 3
    assert abs(results["vessel.velocity_v"][-1]) < 2e-3


def test_the_pid_law_as_printed_does_not_crab_but_rings():
    printed = {"autopilot.munk_moment": False, "autopilot.sway_damping": 0, "autopilot.yaw_damping": 0}
    results = seafmu.run("screw/autopilot_pid", set=printed)
    assert motion(results)[-1] == pytest.approx([1.211, 0, 0], abs=0.02)
    assert 1 < np.degrees(np.abs(results["autopilot.error"][results.time > 180])).max() < 3


HANDOVERS = {
    "moment": {"autopilot.moment": 5},
    "standby": {"autopilot.standby": True},
    "manual": {"allocator.manual": True, "allocator.manual_port": 2 * REV, "allocator.manual_starboard": REV},
}


@pytest.mark.parametrize("name", ["autopilot_pid", "autopilot_backstepping", "course_in_current"])
@pytest.mark.parametrize("way", HANDOVERS)
def test_auto_takes_the_present_heading_until_the_stick_moves(name, way):
    taken = [Event(65, "override", signal, value) for signal, value in HANDOVERS[way].items()]
    back = [Event(75, "release", signal) for signal in HANDOVERS[way]]
    north = Event(200, "set", "joystick.right", 0)
    results = seafmu.run(seafmu.load_system(f"screw/{name}").with_events(*taken, *back, north), stop=350)
    steered = results.evaluate("vessel.pose_heading + atan2(vessel.velocity_v, vessel.velocity_u)")
    at_release = results["compensator.course_made_good" if "current" in name else "vessel.pose_heading"][750]
    assert abs(wrap(at_release - 1)) > 0.5
    assert abs(wrap(steered[2000] - at_release)) < np.radians(2)
    assert np.degrees(np.abs(results["autopilot.error"][750:2000])).max() < 7
    assert abs(wrap(steered[-1])) < np.radians(1)


def test_a_nudge_leaves_the_hull_circling(screw):
    nudged = screw("turning_circle", stern=True).with_events(Event(21, "set", "starboard.speed_command", REV))
    u, v, r = motion(seafmu.run(nudged))[-1]
    assert (u, v, r) == pytest.approx(steady_turn(1, 1, 28.2, np.sign(r)), rel=1e-3)
    assert 5 < np.hypot(u, v) / abs(r) < 7  # The thesis says "around 6 m".


def test_a_turn_on_the_spot_drifts_as_the_thesis_reports(screw):
    results = seafmu.run(screw("turning_circle", stern=True), set=ON_THE_SPOT)
    assert motion(results)[-1, :2] == pytest.approx([-0.07, -0.07], abs=0.01)


def test_a_hull_with_no_coupling_of_yaw_into_sway_turns_on_the_spot():
    results = seafmu.run("screw/turning_circle", set=ON_THE_SPOT | {"vessel.quadratic_damping_2_3": 0})
    assert motion(results)[-1] == pytest.approx((0, 0, np.sqrt(0.44 * KX / 200)), abs=1e-6)


def test_the_zigzag_and_the_sideways_motion_on_land():
    results = seafmu.run("screw/land")
    rate = 0.35 * 0.1 / 0.44
    for time, expected in [(39, (0.315, 0, -rate)), (59, (0.315, 0, rate)), (120, (0, 0.465 * 0.9, 0))]:
        assert motion(results)[np.searchsorted(results.time, time)] == pytest.approx(expected, abs=1e-3)
    assert results["vessel.pose_heading"][-1] == pytest.approx(0, abs=1e-6)


def assert_continuous(results, changes):
    """No step moves the pose by more than its velocity does, or the velocity by more than 2 m/s² would."""
    assert np.count_nonzero(np.diff(results["vessel.ashore"].astype(int))) == changes
    step, velocity, moves = np.diff(results.time), motion(results), np.diff(motion(results, "pose"), axis=0)
    assert np.abs(np.diff(velocity, axis=0)).max() < 2 * step.max()
    mean = (velocity[1:] + velocity[:-1]) / 2
    assert np.hypot(*moves.T[:2]) == pytest.approx(np.hypot(*mean.T[:2]) * step, abs=step.max() ** 2)
    assert moves[:, 2] == pytest.approx(mean[:, 2] * step, abs=step.max() ** 2)


def test_to_land_and_back_with_no_jump():
    results = seafmu.run("screw/amphibious", interval=0.01)
    assert_continuous(results, changes=2)
    assert (results["vessel.ashore"] == (results["vessel.pose_north"] > 15)).all()
    assert np.degrees(results["vessel.pose_heading"][-1]) == pytest.approx(180, abs=1)
    assert results["vessel.pose_north"][-1] < 10


def test_the_operator_may_switch_in_the_middle_of_a_turn():
    switches = Event(53, "set", "vessel.on_land", True), Event(56, "set", "vessel.on_land", False)
    system = seafmu.load_system("screw/autopilot_backstepping").with_events(*switches)
    assert_continuous(seafmu.run(system, stop=60, interval=0.01, set=PRINTED), changes=2)
    results = seafmu.run(system, stop=54, interval=0.01)
    (u, v, r), after = motion(results)[5300:5302]
    port, starboard = (results[f"{side}.speed"][5300] / REV for side in ("port", "starboard"))
    slip = np.array([0.35 * (port + starboard) / 2 - u, -v, 0.35 * (port - starboard) / 0.44 - r])
    assert after - (u, v, r) == pytest.approx(0.01 * slip * [20 / 40, 10 / 40, 10 / 4.684], rel=0.05)


@pytest.mark.parametrize("name", [name for name in seafmu.list_systems() if name.startswith("screw/")])
@pytest.mark.parametrize("change", [{"step": 0.005}, {"algorithm": "jacobi"}], ids=["half step", "jacobi"])
def test_the_step_is_short_enough(name, change):
    shipped, other = motion(seafmu.run(name), "pose"), motion(seafmu.run(name, **change), "pose")
    assert np.abs(other - shipped)[:, :2].max() < 0.03 * np.abs(shipped[:, :2]).max()
    assert np.abs(other - shipped)[:, 2].max() < 0.05 * np.abs(shipped[:, 2]).max()


@pytest.mark.parametrize("name", ["amphibious", "land", "autopilot_pid"])
def test_with_no_events_it_waits_for_the_operator(name):
    system = replace(seafmu.load_system(f"screw/{name}"), events=())
    assert np.abs(motion(seafmu.run(system, stop=5))).max() < 1e-9


@AUTOPILOTS
@pytest.mark.parametrize(("degrees", "slide"), [(174, 1), (-120, 0), (-174, -1)])
def test_a_long_turn_does_not_overshoot(name, degrees, slide):
    stick = {"forward": np.cos(np.radians(degrees)), "right": np.sin(np.radians(degrees))}
    events = [
        Event(0, "set", "joystick.slide", slide),
        *(Event(20, "set", f"joystick.{k}", x) for k, x in stick.items()),
    ]
    results = seafmu.run(replace(seafmu.load_system(f"screw/{name}"), events=()).with_events(*events), stop=70)
    turned = np.degrees(results["vessel.pose_heading"]) * np.sign(degrees)
    assert turned[results.time > 50] == pytest.approx(abs(degrees), abs=1)
    assert turned.max() < abs(degrees) + 1
