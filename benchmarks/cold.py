"""A first `seafmu run gunnerus/dp`, with an empty cache, against the same in the release. It needs the git history.

The compiler keeps the C runtimes that it builds in a cache of its own. Each version runs with that empty, as after
installing, and then with it filled, as after a change to seafmu. Linux and macOS only.
"""

import compileall
import io
import os
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from timing import missed, target

RELEASE = "2aaaedc"
ROOT = Path(__file__).parents[1]
ROUNDS = int(sys.argv[1]) if sys.argv[1:] else 3
COMMAND = "from seafmu.cli import main; main()"


def as_installed(folder: Path, commit: str | None) -> Path:
    """The package at a commit, or as it stands, with its bytecode."""
    if commit:
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", commit], cwd=ROOT))) as files:
            files.extractall(folder / "tree", filter="data")
    for part, place in {"src/seafmu": "", "components": "components", "systems": "systems"}.items():
        shutil.copytree((folder / "tree" if commit else ROOT) / part, folder / "seafmu" / place)
    compileall.compile_dir(folder / "seafmu", quiet=1)
    return folder


def first_run(source: Path, zig_cache: str) -> tuple[float, float]:
    """Seconds by the clock, and of processor time."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"SEAFMU_CACHE": f"{folder}/cache", "ZIG_GLOBAL_CACHE_DIR": zig_cache}
        environment |= {"PYTHONPATH": str(source)}
        began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        line = [sys.executable, "-c", COMMAND, "run", "gunnerus/dp", "--out", "results"]
        subprocess.run(line, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def main() -> None:
    times: dict[tuple[str, str], list[tuple[float, float]]] = {}
    with tempfile.TemporaryDirectory() as folder:
        versions = {
            "the release": as_installed(Path(folder, "old"), RELEASE),
            "now": as_installed(Path(folder, "new"), None),
        }
        for version, source in [*versions.items()] * ROUNDS:  # In turns, so that both meet the same load.
            with tempfile.TemporaryDirectory() as zig_cache:
                for state in ("empty", "filled"):
                    times.setdefault((state, version), []).append(first_run(source, zig_cache))
    for state in ("empty", "filled"):
        old, new = ([min(column) for column in zip(*times[state, version], strict=True)] for version in versions)
        for version, (clock, processor) in zip(versions, (old, new), strict=True):
            print(f"The compiler's cache {state}, {version}: {clock:.1f} s, and {processor:.1f} s of processor time")
        target("Time over the release's", new[0] / old[0], at_most=0.5)


if __name__ == "__main__":
    main()
    sys.exit(bool(missed))
