"""A live run with a console, on a thread beside the test."""

import asyncio
import contextlib
import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import aiohttp

import seafmu
from seafmu.live.session import Attachment


def until(condition, page=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        page.wait_for_timeout(20) if page else time.sleep(0.02)


class Bridge(Attachment):
    """`bridge[name]` is a variable's value at the next tick. `results` are there after the run."""

    session = None

    def __init__(self):
        self.console, self._values = seafmu.Console(port=0), {}

    def start(self, session):
        self.session = session

    def publish(self, session):
        for name in list(self._values):
            self._values[name] = session.simulation.get(name)

    def __getitem__(self, name):
        self._values[name] = None
        until(lambda: self._values[name] is not None)
        return self._values[name]

    def talk(self, script, **headers):
        """Run `script(socket)` on a WebSocket, as the page would."""

        async def talk():
            url = self.console.url
            async with (
                aiohttp.ClientSession() as client,
                client.ws_connect(url + "socket", headers=headers or {"Origin": url.rstrip("/")}) as socket,
            ):
                return await script(socket)

        with ThreadPoolExecutor(1) as pool:  # Playwright has this thread's event loop.
            return pool.submit(asyncio.run, talk()).result()


def order(control, value, name=None):
    return json.dumps({"control": control, "name": name, "value": value})


@contextlib.contextmanager
def on_the_bridge(system, out, *attachments, page=None, speed=20, values=None):
    """The system runs with none of its own events."""
    loaded, bridge = replace(seafmu.load_system(system), events=()).with_values(values or {}), Bridge()
    seafmu.check(loaded)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(
            seafmu.run_live, loaded, *attachments, bridge.console, bridge, speed=speed, out=out, report=False
        )
        until(lambda: bridge.session or (run.done() and run.result()))
        try:
            if page:
                page.goto(bridge.console.url)
                page.wait_for_selector("#speed option", state="attached")
            yield bridge
        finally:
            bridge.session.end()
        bridge.results = run.result()
