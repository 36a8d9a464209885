"""What the console's server takes and refuses."""

import asyncio
import http.client
import socket
from urllib.parse import urlsplit

import aiohttp
import pytest
from support.console import on_the_bridge, order, until
from support.systems import command

import seafmu


@pytest.fixture
def bridge(tmp_path):
    with on_the_bridge("fpso/mooring", tmp_path, speed=5) as bridge:
        yield bridge


def get(bridge, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(bridge.console.url).netloc)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_it_serves_only_its_own_origin_on_loopback(bridge):
    port = urlsplit(bridge.console.url).port
    assert bridge.console.url == f"http://127.0.0.1:{port}/"
    assert "default-src 'none'" in get(bridge).headers["Content-Security-Policy"]
    assert get(bridge, Host=f"localhost:{port}").status == 200
    assert get(bridge, Host=f"other.example:{port}").status == 403
    assert get(bridge, Origin="http://other.example").status == 403
    assert get(bridge, "/..%2Fserver.py").status == 404
    renamed = {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"}
    others = [{"Origin": origin} for origin in ("http://other.example", "null", f"http://127.0.0.1:{port + 1}")]
    for headers in [*others, renamed, {"Accept": "*/*"}]:
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            bridge.talk(lambda socket: socket.receive_json(), **headers)
    assert bridge.talk(lambda socket: socket.receive_json())["layout"]["name"] == "fpso/mooring"


def test_malformed_messages_are_counted_and_change_nothing(bridge):
    bad = [
        *("", "{", "[]", "null", "7", '"text"', "{}", "[" * 4000),
        *(order("stick", value) for value in ([2, 0, 0], [0, 0], [True, 0, 0], [float("nan"), 0, 0], "100", None)),
        *(order("slider", value, "Wind") for value in (-1, 1e3, "3 kn", 10**400, [1], True)),
        *(order("slider", 1, name) for name in ("wind.speed", None, [], {})),
        *(order("mode", value, "Surge") for value in (-1, 4, 1.0, True)),
        *(order("line", True, number) for number in (0, 11, "1", True)),
        *(order("speed", value) for value in (0, -1, 1e9, "2", float("inf"))),
        *(order("position", [41, 0]), order("position", [1, None]), order("heading", 7), order("take", True, "turn")),
        *(order("switch", 1, "GNSS lost"), order("set", 1, "wind.speed"), order("end", 1), order("pause", "yes")),
    ]

    async def script(socket):
        for text in bad:
            await socket.send_str(text)
        await socket.send_bytes(b"\xff")
        await socket.send_str(order("mode", 2, "Surge"))
        await socket.send_str("x" * 10_000)
        async for _ in socket:  # One that is too long also ends the connection.
            pass

    bridge.talk(script)
    until(lambda: bridge["controller.surge_mode"] == 2 and bridge.session.status.dropped == len(bad) + 2)
    assert [event.target for event in bridge.session.events] == ["controller.surge_mode"]
    assert not bridge.session.status.ended


def test_a_connection_that_goes_silent_centres_the_stick_and_an_onlooker_does_not(bridge):
    async def script(socket):
        await socket.send_str(order("stick", [0.5, 0, 0]))
        await asyncio.to_thread(until, lambda: bridge.session.events)
        await asyncio.to_thread(bridge.talk, lambda other: other.send_str(order("stick", [0, 0, 0])))
        await socket.send_str(order("stick", [1, 0, 0]))
        await asyncio.to_thread(until, lambda: len(bridge.session.events) == 9)

    bridge.talk(script)
    assert [event.value for event in bridge.session.events if event.target == "controller.manual_x"] == [5e5, 1e6, 0]


def test_a_port_in_use_is_an_input_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(seafmu.InputError, match=f"cannot listen on 127.0.0.1:{port}: .*--port"):
            seafmu.run_live("screw/land", seafmu.Console(port=port), stop=0.1, out=tmp_path)


def test_the_command_prints_the_address(tmp_path):
    done = command("live", "screw/land", "--port", 0, "--stop", 0.1, "--out", tmp_path)
    assert done.returncode == 0 and "Console: http://127.0.0.1:" in done.stdout
