"""The console's orders around a handover, and what its page is then told."""

import math

import numpy as np
import pytest
from support.console import on_the_bridge, order, until

import seafmu
from seafmu.live.display import Display
from seafmu.live.helm import Helm
from seafmu.live.session import Session

POSE = ("north", "east", "heading")
AXES = ("forward", "right", "turn")


def test_the_marker_shows_what_a_handover_holds_and_the_old_setpoint_can_be_chosen_again():
    with seafmu.Simulation("gunnerus/dp") as simulation:
        session = Session(simulation)
        display = Display(session)
        helm = Helm(session, display)

        def marker_after(seconds, *messages):
            for message in messages:
                helm.receive("operator", message)
            session.idle(0)
            simulation.advance_to(simulation.time + seconds)
            return [display.values()[f"{display.description()['target']}_{member}"] for member in POSE]

        marker_after(60, *(order("take", True, axis) for axis in AXES), order("stick", [0.5, 0, 0.5]))
        left = [simulation[f"vessel.pose_{member}"] for member in POSE]
        held = marker_after(20, *(order("take", False, axis) for axis in AXES))
        assert math.hypot(*left[:2]) > 10
        assert held == pytest.approx(left, abs=0.5)
        assert marker_after(0, order("position", [0, 0])) == pytest.approx([0, 0, held[2]], abs=1e-6)  # As in a pause.
        assert marker_after(1) == pytest.approx([0, 0, held[2]], abs=1e-6)
        assert marker_after(1, order("heading", 0)) == pytest.approx([0, 0, 0], abs=1e-6)
        assert session.status.dropped == 0


def test_a_live_run_with_a_handover_is_replayed_exactly(tmp_path):
    with on_the_bridge("gunnerus/dp", tmp_path / "live", speed=50) as bridge:

        def send(*messages):
            async def script(socket):
                for message in messages:
                    await socket.send_str(message)

            bridge.talk(script)

        send(order("take", True, "right"))
        until(lambda: bridge["vessel.pose_east"] < -4)
        send(order("take", False, "right"))
        until(lambda: not bridge["reference.manual_2"] and bridge["reference.target_east"] < -3)
        send(order("position", [0, 0]))
        until(lambda: abs(bridge["reference.target_east"]) < 1e-6)
    again = seafmu.run(tmp_path / "live/replay.toml")
    for name in bridge.results.info["columns"]:
        np.testing.assert_array_equal(again[name], bridge.results[name], name)
