"""Four FMUs of half a millisecond a step, in seafmu and in Ecos, and what a process of its own costs an FMU.

The masters take turns, each in a process of its own with all cores, and the best turn of each counts. Linux only.
"""

import itertools
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

from light import Light
from ring import STEP, Master, race, ring
from timing import best_of, missed, target

import seafmu
from seafmu.model import Array, Component, Input, Parameter, State

SECONDS, SIZE, STEPS, ROUNDS = 0.5e-3, 4, 200, 20


class Heavy(Component):
    """Six first-order lags, in so many sub-steps that a step takes long.

    y' = u + 1 − y
    """

    max_step = Parameter(1e-6, "s", "The length of a sub-step", above=0)
    u = Input(Array("1", 6), "Input")
    y = State(Array("1", 6), "Output", output=True)

    def derivatives(self) -> None:
        self.der.y = self.u + 1 - self.y


def seconds_a_step(system: seafmu.System, steps: int) -> float:
    with seafmu.Simulation(system) as simulation:
        return best_of(lambda: simulation.step(steps), 20) / steps


def serve(pipe: Connection, step: Callable[[int], object], output: Callable[[], float]) -> None:
    step(STEPS)
    pipe.send(output())
    while pipe.recv():
        pipe.send(best_of(lambda: step(STEPS), 1) / STEPS)


def in_seafmu(fmu: Path, pipe: Connection, threads: int | None = None) -> None:
    with seafmu.Simulation(ring(fmu, SIZE).with_experiment(threads=threads)) as simulation:
        serve(pipe, simulation.step, lambda: simulation["light0.y_1"])


def in_ecos(fmu: Path, pipe: Connection) -> None:
    from ecospy import EcosSimulation, EcosSimulationStructure

    with EcosSimulationStructure() as structure:
        for index in range(SIZE):
            structure.add_model(f"heavy{index}", str(fmu))
        for index, k in itertools.product(range(SIZE), range(1, 7)):
            structure.make_real_connection(f"heavy{index}::y_{k}", f"heavy{(index + 1) % SIZE}::u_{k}")
        with EcosSimulation(structure=structure, step_size=STEP) as simulation:
            simulation.init()
            serve(pipe, simulation.step, lambda: simulation.get_real("heavy0::y_1"))
            simulation.terminate()


def compare_masters(folder: Path) -> None:
    alone = seafmu.System(
        components={"heavy": seafmu.Part(Heavy)}, experiment=seafmu.Experiment(step=STEP, algorithm="jacobi")
    )
    alone = alone.with_values({"heavy.u": [0] * 6})
    sub_step = 1e-6 * seconds_a_step(alone, 20) / SECONDS
    seafmu.export(alone.with_values({"heavy.max_step": sub_step}), "osp", folder)  # The value is built into the FMU.
    masters: dict[str, Master] = {
        "seafmu": in_seafmu,
        "seafmu, one thread": partial(in_seafmu, threads=1),
        "Ecos": in_ecos,
    }
    best = race(masters, folder / "heavy.fmu", ROUNDS)
    target("Times as fast as Ecos", best["Ecos"] / best["seafmu"], at_least=1)


def cost_of_isolation(folder: Path) -> None:
    (fmu,) = seafmu.build([Light], out=folder)
    here = ring(fmu, 2)
    there = replace(here, components={**here.components, "light0": seafmu.Part(fmu, isolate=True)})
    cost = seconds_a_step(there, 2000) - seconds_a_step(here, 2000)
    target("µs a step for a process of its own", cost * 1e6, at_most=30)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare_masters(Path(scratch, "heavy"))
        cost_of_isolation(Path(scratch))
    sys.exit(bool(missed))
