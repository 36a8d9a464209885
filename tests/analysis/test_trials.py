import casadi as ca
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from support.systems import command, system

import seafmu
from seafmu import InputError, RunError
from seafmu.model import Component, Input, Output, Parameter, Pose, State

SPEED, GAIN, LAG, RUDDER = 5.0, 0.1, 8.0, np.radians(20)
RATE = GAIN * RUDDER


class Nomoto(Component):
    """T dr/dt + r = K δ, at a steady speed and with no sideslip."""

    heading = Parameter(2, "rad", "At the start")
    rudder = Input("rad", "δ", optional=True)
    rate = State("rad/s", "r")
    pose = State(Pose, "η", output=True)

    def initialize(self):
        self.pose = Pose(30, -70, self.heading)

    def derivatives(self):
        self.der.rate = (GAIN * self.rudder - self.rate) / LAG
        self.der.pose = Pose(SPEED * ca.cos(self.pose.heading), SPEED * ca.sin(self.pose.heading), self.rate)


def turned(t, rate=0.0, final=RATE):
    return final * t + (rate - final) * LAG * (1 - np.exp(-t / LAG))


SHIP = system({"vessel": Nomoto}, events=[(70, "set", "vessel.rudder", 1)], step=0.02)


@pytest.mark.parametrize("side", [1, -1])
def test_a_turning_circle_matches_the_closed_form(side):
    t90, t180 = (brentq(lambda t, angle=angle: turned(t) - angle, 0, 1000) for angle in (np.pi / 2, np.pi))
    expected = {
        "approach_speed": SPEED,
        "advance": SPEED * quad(lambda t: np.cos(turned(t)), 0, t90)[0],
        "transfer": SPEED * quad(lambda t: np.sin(turned(t)), 0, t90)[0],
        "tactical_diameter": SPEED * quad(lambda t: np.sin(turned(t)), 0, t180)[0],
        "steady_diameter": 2 * SPEED / RATE,
        "time_to_90": t90,
        "time_to_180": t180,
    }
    trial = seafmu.turning_circle(SHIP, {"vessel.rudder": f"{20 * side} deg"})
    assert trial.figures == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("side", [1, -1])
def test_a_zigzag_matches_the_closed_form(side):
    angle, overshoots, rate, ahead = np.radians(20), [], 0, np.radians(20)
    for _ in range(2):  # Each leg is the mirror image of one that turns to starboard.
        time = brentq(lambda t, rate=rate, ahead=ahead: turned(t, rate) - ahead, 1e-6, 1000)
        reached = RATE + (rate - RATE) * np.exp(-time / LAG)
        overshoots.append(turned(LAG * np.log(1 + reached / RATE), reached, -RATE))
        rate, ahead = -reached, 2 * angle
    figures = seafmu.zigzag(SHIP, {"vessel.rudder": side * RUDDER}).figures
    assert [figures["first_overshoot"], figures["second_overshoot"]] == pytest.approx(overshoots, abs=1e-3)


def test_a_vessel_that_does_not_turn_is_given_up_on():
    with pytest.raises(RunError, match="changed by 0° after 70 s, and the trial needs 540°"):
        seafmu.turning_circle(SHIP, {"vessel.rudder": 0}, limit=10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steer": {"vessel.ruder": 1}}, "Did you mean 'rudder'"),
        ({"steer": {}}, "Name the real variables"),
        ({"switch": "0 deg"}, "above 0"),
        ({"approach": -1}, "not be negative"),
        ({"pose": "ship.pose"}, "no instance 'ship'"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(InputError, match=message):
        seafmu.zigzag(SHIP, **{"steer": {"vessel.rudder": 1}} | options)


def test_the_command_steers_gunnerus_by_her_rudders(tmp_path, write, page):
    ahead = "".join(
        f'[[events]]\ntime = 0\noverride.{side}.speed_command = "110 rpm"\n' for side in ("port", "starboard")
    )
    path = write("ahead.toml", f'extends = "gunnerus/f1"\n{ahead}')
    helm = [f"--steer={side}_rudder.angle_command=30deg" for side in ("port", "starboard")]
    done = command("trial", "zigzag", path, *helm, "--out", tmp_path / "zigzag.html")
    assert "Second overshoot" in done.stdout, done.stderr
    page.goto((tmp_path / "zigzag.html").as_uri())
    assert page.locator(".panel .trace").count() == 3


class NomotoInOtherUnits(Nomoto):
    """The same ship, as a team that works in kilometres and degrees would hand it over."""

    place_north = Output("km", "North")
    place_east = Output("km", "East")
    place_heading = Output("deg", "Heading")

    def outputs(self):
        self.place_north, self.place_east = self.pose.north / 1000, self.pose.east / 1000
        self.place_heading = self.pose.heading * 180 / np.pi


def test_a_pose_in_other_units_gives_the_same_trial():
    ship, helm = system({"vessel": NomotoInOtherUnits}, step=0.1), {"vessel.rudder": RUDDER}
    plain, other = (seafmu.turning_circle(ship, helm, pose=pose).figures for pose in ("vessel.pose", "vessel.place"))
    assert other == pytest.approx(plain)
