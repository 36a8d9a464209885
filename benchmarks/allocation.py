"""One sample of `QpAllocator`, with the master's calls and the source of the order, for 4 to 16 units.

The ship has two propellers with rudders, and a tunnel. The rest are azimuths, every other with a forbidden sector.
"""

import sys
import tempfile
from pathlib import Path

from timing import missed, target

import seafmu

SAMPLES = 20_000
SYSTEM = """format = 1
experiment = {{ step = 0.5, stop = {stop}, record = ["allocator.shortfall_x"] }}
components = {{ orders = "{orders}", allocator = "QpAllocator" }}
parameters.orders.size = [{force}, {force}, {moment}]
connections.allocator.tau = "orders.tau"
[parameters.allocator]
count = {count}
"""


def microseconds(count: int, folder: str) -> float:
    orders = Path(__file__).with_name("orders.py").absolute().as_posix()
    text = SYSTEM.format(stop=SAMPLES / 2, orders=orders, force=count * 10e3, moment=count * 50e3, count=count)
    for n in range(4, count + 1):
        text += f"kind_{n} = 1\nposition_{n} = [{20 - 2 * n}, {4 * (-1) ** n}]\nforbidden_width_{n} = {n % 2 / 2}\n"
    path = Path(folder, "allocation.toml")
    path.write_text(text)
    return float(min(seafmu.run(path).info["stepping_seconds"] for _ in range(3)) / SAMPLES * 1e6)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for count in (4, 6, 8, 16):
            target(f"µs for {count} units", microseconds(count, folder), at_most=2.5 * count)
    sys.exit(bool(missed))
