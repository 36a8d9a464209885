"""Three hours of `ships/supply` on DP in wind, waves and current, with its pose and thrusts kept in memory."""

import sys

from timing import missed, target

import seafmu

WEATHER = {"wind.speed": "12 m/s", "waves.significant_height": "2.5 m", "current.speed": "0.5 m/s"}
WEATHER |= {f"{name}.toward": "210 deg" for name in ("wind", "waves", "current")}

if __name__ == "__main__":
    runs = [seafmu.run("ships/supply", stop="3 h", set=WEATHER, record=["vessel.pose", "*.thrust"]) for _ in range(3)]
    target("Times real time", 10800 / min(run.info["stepping_seconds"] for run in runs), at_least=10_000)
    sys.exit(bool(missed))
