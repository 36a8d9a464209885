"""`seafmu hull ships/supply` alone, and beside one busy process for each core.

A fair share of the busy machine makes it take up to twice as long. Threads that wait for each other make it far worse.
"""

import os
import subprocess
import sys
import tempfile
import time

from timing import missed, target


def seconds(busy: int) -> float:
    # The libraries choose their own numbers of threads, as they do for most users.
    environment = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
    others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(busy)]
    try:
        with tempfile.TemporaryDirectory() as folder:
            began, command = time.perf_counter(), [sys.executable, "-m", "seafmu", "hull", "ships/supply"]
            subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
            return time.perf_counter() - began
    finally:
        for other in others:
            other.kill()
            other.wait()


if __name__ == "__main__":
    alone, busy = seconds(0), seconds(os.cpu_count() or 1)
    target("Seconds, alone", alone, at_most=40)
    target("On a busy machine, over that", busy / alone, at_most=2.5)
    sys.exit(bool(missed))
