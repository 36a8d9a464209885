import signal
import socket
import subprocess
import sys

import numpy as np
import pytest
from support.blocks import Clock, Gain, Integrator
from support.needs import linux
from support.systems import command, system

import seafmu
from seafmu import InputError, Part
from seafmu.live.pacing import Pacer
from seafmu.live.session import Attachment


class Script(Attachment):
    """Calls `acts[n]` with the session before tick n."""

    lockstep = True

    def __init__(self, acts):
        self.acts = acts

    def collect(self, session):
        self.acts.get(session.simulation.steps, lambda _: None)(session)


def test_deadlines_do_not_drift_and_late_work_is_counted():
    now = [100.0]
    pacer = Pacer(5, 2, lambda: now[0])
    for step in range(1, 1001):
        pacer.note_ready_for(5 + step)
        now[0] += max(pacer.until(5 + step), 0) + (0.8 if step == 10 else 0.01)
    assert now[0] == pytest.approx(100 + 1000 / 2 + 0.01)
    assert (pacer.overruns, pacer.worst_overrun) == (1, pytest.approx(0.3))


def test_a_replay_equals_its_live_run(tmp_path):
    acts = {
        5: lambda s: s.order("set", "reference.setpoint", ["3 m", 1 / 3, "20 deg"]),
        50: lambda s: (s.order("set", "gnss.dropout", True), s.order("set", "wind.speed", "13 kn")),
        70: lambda s: (s.order("override", "controller.tau_x", 2e4), s.order("freeze", "compass.fix_heading")),
        90: lambda s: (
            s.order("release", "controller.tau_x"),
            s.order("set", "wind.speed", -1),
            s.order("set", "no.no", 1),
        ),
        200: lambda s: s.end(),
    }
    ship = seafmu.load_system("gunnerus/dp").with_events(seafmu.Event(5.1, "set", "wind.speed", 2))
    live = seafmu.run_live(ship, Script(acts), speed=1000, out=tmp_path / "live")
    assert (live.time[-1], live.complete, live.info["live"]["dropped"]) == (20.1, True, 2)
    assert list(live["controller.tau_x"][73:90]) == [2e4] * 17
    done = command("run", tmp_path / "live/replay.toml", "--out", tmp_path / "again", "--no-report")
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "again/results.csv").read_bytes() == (tmp_path / "live/results.csv").read_bytes()


def test_a_replay_equals_a_run_with_a_slower_part_that_ends_between_its_steps(tmp_path):
    parts = {"a": Part(Integrator, step=4), "b": Gain, "c": Clock}
    loop = system(parts, {"b.u": "a.x"}, {"a.u": 1}, algorithm="jacobi")
    acts = {1: lambda s: s.order("set", "a.u", 3), 6: lambda s: s.end()}
    live = seafmu.run_live(loop, Script(acts), speed=10_000, out=tmp_path, report=False)
    again = seafmu.run(tmp_path / "replay.toml")
    assert live["a.x"][-1] == pytest.approx(2 + 3 * 5)
    assert all(np.array_equal(live[name], again[name]) for name in live)


def test_nothing_steps_during_a_pause(tmp_path):
    seen = []

    class Pauser(Attachment):
        def publish(self, session):
            status = session.status
            if status.time >= 2 and not seen:
                seen.append(None)
                session.pause()
            elif status.paused:
                seen.append(status.time)
                if len(seen) == 4:
                    session.set_speed(5000)
                    session.pause(False)

    live = seafmu.run_live(system({"c": Clock}), Pauser(), speed=100, stop=500.5, out=tmp_path, report=False)
    assert set(seen) == {None, 2}
    assert list(live.time) == [*range(501), 500.5]


def test_ctrl_c_leaves_a_whole_result(tmp_path):
    linux()
    line = [sys.executable, "-m", "seafmu", "live", "otter/waypoints", "--no-console", "--out", tmp_path, "--nmea"]

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as plotter:
        plotter.bind(("127.0.0.1", 0))
        plotter.settimeout(300)
        with subprocess.Popen([*line, str(plotter.getsockname()[1])], stdout=subprocess.PIPE, text=True) as process:
            plotter.recv(100)
            process.send_signal(signal.SIGINT)
            assert "overrun(s)" in process.stdout.read()
    assert process.returncode == 0
    assert seafmu.Results.open(tmp_path).complete


@pytest.mark.parametrize("speed", [0, -1, float("nan"), 1e9])
def test_a_bad_speed_is_refused(speed):
    with pytest.raises(InputError, match="speed must be from"):
        seafmu.run_live("gunnerus/dp", speed=speed)
