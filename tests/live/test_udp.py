import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.blocks import Gain, Integrator
from support.needs import ROOT
from support.systems import command, system

import seafmu
from seafmu import InputError, UdpLink

PLANT = system({"a": Integrator, "b": Gain}, {"b.u": "a.x"}, {"a.u": 100})
JUNK = [b"", b"\xff\xfe{", b"[1]", b"[" * 50000, b'{"sequence":0,"values":{"a.k":5}}', b'{"sequence":0,"values":3}']
JUNK += [b'{"sequence":0,"values":{"a.u":%s}}' % text for text in (b"NaN", b"1e300", b'"1"', b"[1]", b"null", b"true")]
JUNK += [b'{"sequence":99,"values":{"a.u":5}}']


def live(peer, answer, folder, stop, speed=10_000, **options):
    """Run the plant with `answer(message)` as its controller, which returns the datagrams to send back."""
    udp, address = peer

    def control():
        last = -1
        while not (message := json.loads((received := udp.recvfrom(65535))[0]))["ended"]:
            if message["sequence"] > last:
                for content in answer(message):
                    udp.sendto(content, received[1])
            last = message["sequence"]

    seafmu.check(PLANT)
    with ThreadPoolExecutor(1) as pool:
        controller = pool.submit(control)
        link = UdpLink(address, send=["a.x"], receive={"a.u": "-25 cm"}, **options)
        results = seafmu.run_live(PLANT, link, speed=speed, stop=stop, out=folder, report=False)
        controller.result()
    return results


def order(message, value):
    return json.dumps({"sequence": message["sequence"], "values": {"a.u": value}}).encode()


def test_lockstep_has_no_delay_and_drops_what_is_malformed(peer, tmp_path):
    def answer(message):
        return [*JUNK * (message["sequence"] == 3), order(message, (1 - message["values"]["a.x"]) / 2)]

    results = live(peer, answer, tmp_path, 20, lockstep=True, timeout=60)
    assert results["a.x"] == pytest.approx(1 - 0.5 ** np.arange(21))
    assert results.info["live"]["dropped"] == len(JUNK)
    assert np.array_equal(seafmu.run(tmp_path / "replay.toml")["a.x"], results["a.x"])


@pytest.mark.parametrize("lockstep", [False, True])
def test_silence_brings_the_safe_value_until_orders_come_again(peer, lockstep, tmp_path, caplog):
    def answer(message):
        return [] if 30 <= message["time"] < 120 else [order(message, 1)]

    slopes = np.diff(live(peer, answer, tmp_path, 200, speed=100, lockstep=lockstep, timeout=0.3)["a.x"])
    assert set(np.round(slopes, 9)) == {1, -0.25}
    assert (slopes[29], slopes[119], slopes[-1]) == pytest.approx((1, -0.25, 1))
    assert "went silent" in caplog.text


def test_the_example_controller_holds_gunnerus_on_station(tmp_path):
    line = [sys.executable, "-I", "-S", ROOT / "examples/udp_controller.py", "0"]  # It cannot import any package.
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as controller:
        try:
            port = controller.stdout.readline().split()[-1]
            link = [
                "--udp",
                port,
                "--send",
                "observer.pose",
                "--send",
                "observer.velocity",
                "--receive",
                "controller.tau=0",
            ]
            pace = ["--lockstep", "--timeout", 60, "--speed", 10_000, "--stop", 800, "--no-console"]
            done = command("live", "gunnerus/dp", *link, *pace, "--out", tmp_path)
        finally:
            controller.kill()
    assert done.returncode == 0, done.stderr
    results = seafmu.Results.open(tmp_path)
    assert (tmp_path / "replay.toml").read_text("utf-8").count('controller.tau_x" =') > 7000
    assert results.evaluate("hypot(vessel.pose_north, vessel.pose_east)")[6000:].max() < 1
    assert np.degrees(abs(results["vessel.pose_heading"][6000:])).max() < 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"receive": {"a.v": 0}}, "no variable 'v'"),
        ({"receive": {"a.initial": 0}}, "is fixed"),
        ({"send": ["z*"]}, "no variable matches"),
    ],
)
def test_mistakes_are_found_before_anything_is_written(peer, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        seafmu.run_live(PLANT, UdpLink(peer[1], **options), stop=0, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
