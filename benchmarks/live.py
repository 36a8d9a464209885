"""A live run of 60 s at 50 Hz, against the clock."""

import sys
import tempfile
import time

from timing import missed, target

import seafmu
from seafmu.live.session import Attachment, Session


class Stopwatch(Attachment):
    def __init__(self) -> None:
        self.times: list[float] = []

    def publish(self, session: Session) -> None:
        self.times.append(time.perf_counter())


if __name__ == "__main__":
    watch, system = Stopwatch(), seafmu.load_system("gunnerus/dp").with_experiment(step=0.02)
    with tempfile.TemporaryDirectory() as folder:
        info = seafmu.run_live(system, watch, stop=60, out=folder, report=False).info
    print(f"{info['steps']} steps, {info['live']['overruns']} overrun(s)")
    target("Milliseconds off the clock at the end", abs(watch.times[-1] - watch.times[0] - 60) * 1000, at_most=50)
    sys.exit(bool(missed))
