"""The whole `seafmu run gunnerus/dp` command with a warm cache, report included, and one ten times as long.

POSIX only.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import missed, target


def measure(*arguments: str) -> tuple[float, float]:
    """Seconds, and the peak memory in the system's own unit."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    with tempfile.TemporaryDirectory() as folder:
        run = "-m", "seafmu", "run", "gunnerus/dp", "--out", folder
        pairs = [(measure("-c", "import numpy, fmpy, pyarrow"), measure(*run)) for _ in range(12)]
        imports, short = (min(found) for found in zip(*pairs, strict=True))
        long = min(measure(*run, "--stop", "8000") for _ in range(2))
        report = Path(folder, "report.html").stat().st_size
    print(f"The imports take {imports[0]:.2f} s, the run {short[0]:.2f} s, and the long run {long[0]:.2f} s.")
    target("The run over the imports", short[0] / imports[0], at_most=4)
    target("The long run's time over the run's", long[0] / short[0], at_most=11)
    target("Its peak memory over the run's", long[1] / short[1], at_most=1.3)
    target("Its report, in MB", report / 1e6, at_most=15)


if __name__ == "__main__":
    main()
    sys.exit(bool(missed))
