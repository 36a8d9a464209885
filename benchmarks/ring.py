"""The cost of one step on a ring of 10 light FMUs with 60 connections, in each master, with the same FMU file.

All step Jacobi-fashion and record nothing.
"""

import sys
import tempfile
from pathlib import Path

from ecospy import EcosSimulation, EcosSimulationStructure
from light import Light
from timing import best_of, missed, target

import seafmu

STEP = 0.01


def ring(fmu: Path, size: int) -> seafmu.System:
    return seafmu.System(
        components={f"light{index}": seafmu.Part(fmu) for index in range(size)},
        connections=tuple(seafmu.Connection(f"light{i}.y", f"light{(i + 1) % size}.u") for i in range(size)),
        experiment=seafmu.Experiment(step=STEP, algorithm="jacobi"),
    )


def time_seafmu(fmu: Path, size: int, steps: int) -> tuple[float, float]:
    """Seconds per step, and an output after 100 steps to show that all did the same job."""
    with seafmu.Simulation(ring(fmu, size)) as simulation:
        simulation.step(100)
        check = simulation["light0.y_1"]
        return best_of(lambda: simulation.step(steps)) / steps, check


def time_ecos(fmu: Path, size: int, steps: int) -> tuple[float, float]:
    with EcosSimulationStructure() as structure:
        for index in range(size):
            structure.add_model(f"light{index}", str(fmu))
        for index in range(size):
            for k in range(1, 7):
                structure.make_real_connection(f"light{index}::y_{k}", f"light{(index + 1) % size}::u_{k}")
        with EcosSimulation(structure=structure, step_size=STEP) as simulation:
            simulation.init()
            simulation.step(100)
            check = simulation.get_real("light0::y_1")
            seconds = best_of(lambda: simulation.step(steps)) / steps
            simulation.terminate()
            return seconds, check


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (fmu,) = seafmu.build([Light], out=folder)
        results = {"seafmu": time_seafmu(fmu, 10, 500_000), "Ecos": time_ecos(fmu, 10, 20_000)}
    for name, (seconds, check) in results.items():
        print(f"{name:14}{seconds * 1e6:9.3f} µs per step    y = {check:.12f} after 100 steps")
    target("Times as fast as Ecos", results["Ecos"][0] / results["seafmu"][0], at_least=10)


if __name__ == "__main__":
    main()
    sys.exit(bool(missed))
