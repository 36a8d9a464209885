"""The cost of a step of `ShipWaves`, whose response is in closed form, beside that of `Waves`, which has tables."""

import sys

from timing import missed, target

import seafmu
from seafmu.system.catalogue import find_file

STEP, STOP = 0.1, 10800.0


def microseconds(part: seafmu.Part) -> float:
    experiment = seafmu.Experiment(0, STOP, STEP)
    system = seafmu.System("waves", "", {"waves": part}, experiment=experiment).with_values({"waves.pose": 0})
    return (
        1e6 * float(seafmu.run(system, record=["waves.drift_x"], interval=100).info["stepping_seconds"]) * STEP / STOP
    )


if __name__ == "__main__":
    parts = seafmu.Part("Waves", data={"hull": find_file("gunnerus/gunnerus.hull")}), seafmu.Part("ShipWaves")
    tables, estimate = map(min, zip(*([microseconds(part) for part in parts] for _ in range(5)), strict=True))
    print(f"A step takes {tables:.2f} µs with Waves, and {estimate:.2f} µs with ShipWaves.")
    target("ShipWaves over Waves", estimate / tables, at_most=1.1)
    sys.exit(bool(missed))
