"""1,000 runs of `gunnerus/dp` as a study, with one worker and with two: python benchmarks/study.py [RUNS]"""

import sys
import tempfile
import time
from pathlib import Path

from timing import missed, target

import seafmu

STUDY = """format = 1
system = "gunnerus/dp"
seeds = {runs}
metrics.Offset = {{ of = "hypot(vessel.pose_north, vessel.pose_east)", statistic = "max" }}
metrics.Energy = {{ of = "port.power + starboard.power + bow.power", statistic = "integral" }}
"""


def main(runs: int) -> None:
    seafmu.check("gunnerus/dp")
    wall, stepping = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "many.toml")).write_text(STUDY.format(runs=runs))
        for workers in (1, 2):
            began = time.perf_counter()
            results = seafmu.run_study(path, workers=workers, out=Path(folder, str(workers)))
            wall[workers], stepping[workers] = time.perf_counter() - began, results.info["stepping_seconds"]
            assert results.passed
            print(f"{workers} worker(s): {wall[workers]:.1f} s in all, and {stepping[workers]:.1f} s of stepping")
    target("Whole study over its stepping", wall[1] / stepping[1], at_most=2)
    target("Two workers over one", wall[1] / wall[2], at_least=1.7)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
    sys.exit(bool(missed))
