"""`seafmu capability`, static for eight thrusters and dynamic for `ships/supply`.

The dynamic one takes minutes. With `--share`, it runs one seed at every 30°, and scales the time by the searches.
"""

import subprocess
import sys
import tempfile

from timing import best_of, missed, target

import seafmu

# Each of three seeds has half a circle intact, and a whole one for each of two ways to fail.
SEARCHES = 3 * (19 + 2 * 36)


def run(folder: str, *arguments: str) -> None:
    command = [sys.executable, "-m", "seafmu", "capability", *arguments, "--out", folder]
    subprocess.run(command, check=True, stdout=None if "--dynamic" in arguments else subprocess.DEVNULL)


if __name__ == "__main__":
    less = ["--seeds", "1", "--direction-step", "30"] * ("--share" in sys.argv)
    seafmu.check("ships/supply")  # Builds the FMUs, if they are not in the cache.
    with tempfile.TemporaryDirectory() as out:
        target("Static for ships/semisub, seconds", best_of(lambda: run(out, "ships/semisub"), 2), at_most=10)
        seconds = best_of(lambda: run(out, "ships/supply", "--dynamic", "--workers", "2", *less), 1)
        rows = seafmu.StudyResults.open(f"{out}/dynamic").rows
    searches = len({(row["case"], row["weather_from"], row["seed"]) for row in rows})
    print(f"{searches} of {SEARCHES} searches took {len(rows)} runs and {seconds:.0f} s.")
    target("Dynamic for ships/supply on two workers, minutes", seconds / 60 * SEARCHES / searches, at_most=20)
    sys.exit(bool(missed))
