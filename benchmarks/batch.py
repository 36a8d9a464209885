"""A batch of 64 with an action and an observation at every step, against one plain run, and the cost of a reset."""

import itertools
import sys
from collections.abc import Callable

import numpy as np
from timing import best_of, missed, target

import seafmu

SYSTEM, SIZE, STEPS, ROUNDS = "gunnerus/dp", 64, 50, 30


def main() -> None:
    setpoints, seeds = np.zeros((SIZE, 3)), itertools.count(1)
    with (
        seafmu.Simulation(SYSTEM) as alone,
        seafmu.Batch(SYSTEM, SIZE, inputs=["reference.setpoint"], outputs=["observer.pose"]) as batch,
        seafmu.Batch(SYSTEM, 1, inputs=["reference.setpoint"], outputs=["observer.pose"]) as single,
    ):
        tasks: dict[str, Callable[[], object]] = {
            "One plain run": lambda: alone.step(SIZE * STEPS),
            f"A batch of {SIZE}": lambda: [batch.step(setpoints) for _ in range(STEPS)],
            "A batch of 1": lambda: [single.step(setpoints[:1]) for _ in range(SIZE * STEPS)],
        }
        best = dict.fromkeys(tasks, float("inf"))
        for _, (name, task) in itertools.product(range(ROUNDS), tasks.items()):
            best[name] = min(best[name], best_of(task, 1) / (SIZE * STEPS))
        for name, seconds in best.items():
            print(f"{name:16}{seconds * 1e6:7.2f} µs a step, or {1 / seconds:,.0f} steps a second")
        target("The batch over one plain run", best["One plain run"] / best[f"A batch of {SIZE}"], at_least=1.3)
        resets: dict[str, Callable[[], object]] = {
            "with nothing new": lambda: alone.reset(),
            "with a new seed and a value": lambda: alone.reset({"current.speed": 0.1}, seed=next(seeds)),
            "of one copy, with a new seed": lambda: batch.reset(5, seeds=[next(seeds)]),
        }
        for name, task in resets.items():
            target(f"ms for a reset {name}", 1e3 * best_of(task, 200), at_most=1)


if __name__ == "__main__":
    main()
    sys.exit(bool(missed))
