"""The cost of one step on a ring of 10 light FMUs with 60 connections, in each master, with the same FMU file.

All step Jacobi-fashion and record nothing. Each has a process of its own, since their libraries do not mix.
They take short turns, so that all meet the same load from elsewhere, and the best turn of each counts. Linux only.
"""

import ctypes
import itertools
import multiprocessing
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from timing import best_of, missed, target

import seafmu

STEP = 0.01
ROUNDS = 150
Master = Callable[[Path, Connection], None]


def serve(pipe: Connection, step: Callable[[int], object], output: Callable[[], float], steps: int) -> None:
    """Send an output after 100 steps, to show that all do the same job, and then seconds per step when asked."""
    step(100)
    pipe.send(output())
    cores = itertools.cycle(sorted(os.sched_getaffinity(0)))
    while pipe.recv():
        os.sched_setaffinity(0, {next(cores)})  # Cores differ in speed. This moves only the calling thread.
        pipe.send(best_of(lambda: step(steps), 2) / steps)


def ring(fmu: Path, size: int) -> seafmu.System:
    return seafmu.System(
        components={f"light{index}": seafmu.Part(fmu) for index in range(size)},
        connections=tuple(seafmu.Connection(f"light{i}.y", f"light{(i + 1) % size}.u") for i in range(size)),
        experiment=seafmu.Experiment(step=STEP, algorithm="jacobi"),
    )


def in_seafmu(fmu: Path, pipe: Connection, size: int = 10) -> None:
    with seafmu.Simulation(ring(fmu, size)) as simulation:
        serve(pipe, simulation.step, lambda: simulation["light0.y_1"], 100_000 // size)


def in_ecos(fmu: Path, pipe: Connection) -> None:
    from ecospy import EcosSimulation, EcosSimulationStructure

    with EcosSimulationStructure() as structure:
        for index in range(10):
            structure.add_model(f"light{index}", str(fmu))
        for index, k in itertools.product(range(10), range(1, 7)):
            structure.make_real_connection(f"light{index}::y_{k}", f"light{(index + 1) % 10}::u_{k}")
        with EcosSimulation(structure=structure, step_size=STEP) as simulation:
            simulation.init()
            serve(pipe, simulation.step, lambda: simulation.get_real("light0::y_1"), 500)
            simulation.terminate()


def in_libcosim(fmu: Path, pipe: Connection) -> None:
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
    from libcosimpy.CosimObserver import CosimObserver

    log_output_level(CosimLogLevel.ERROR)
    path = str(fmu.with_name("ring.ssp"))
    observed, observer = CosimExecution.from_ssp_file(path), CosimObserver.create_last_value()
    observed.add_observer(observer)
    observed.step(100)
    check = observer.last_real_values(0, _references(fmu, "y")[:1])[0]
    serve(pipe, CosimExecution.from_ssp_file(path).step, lambda: check, 100)


def in_fmpy(fmu: Path, pipe: Connection) -> None:
    """A Python loop over FMPy's calls, with one call for all of an instance's inputs and one for its outputs."""
    instances, inputs, outputs = _instances(fmu), _references(fmu, "u"), _references(fmu, "y")
    values, done = [[0.0] * 6] * 10, [0]

    def step(count: int) -> None:
        for number in range(done[0], done[0] + count):
            for index, instance in enumerate(instances):
                instance.setReal(inputs, values[index - 1])
            for index, instance in enumerate(instances):
                instance.doStep(number * STEP, STEP)
                values[index] = instance.getReal(outputs)
        done[0] += count

    serve(pipe, step, lambda: values[0][0], 50)


def in_plain_c(fmu: Path, pipe: Connection) -> None:
    from seafmu.fmu.compiler import compile_library
    from seafmu.fmu.platforms import host_platform

    source = {"floor.c": Path(__file__).with_name("floor.c").read_text()}
    run = ctypes.CDLL(str(compile_library("floor", source, {"floor.c": ()}, host_platform()))).run
    instances, values, done = _instances(fmu), (ctypes.c_double * 60)(), [0]
    handles, dll = (ctypes.c_void_p * 10)(*(instance.component for instance in instances)), instances[0].dll
    inputs, outputs = ((ctypes.c_uint * 6)(*_references(fmu, name)) for name in "uy")

    def step(count: int) -> None:
        span = ctypes.c_longlong(done[0]), ctypes.c_longlong(count), ctypes.c_double(STEP)
        run(handles, 10, dll.fmi2SetReal, dll.fmi2DoStep, dll.fmi2GetReal, inputs, outputs, values, *span)
        done[0] += count

    serve(pipe, step, lambda: values[0], 10_000)


def _references(fmu: Path, name: str) -> list[int]:
    import fmpy

    return [v.valueReference for v in fmpy.read_model_description(fmu).modelVariables if v.name.startswith(f"{name}_")]


def _instances(fmu: Path) -> list[Any]:
    import fmpy

    own = fmu.with_name(f"unpacked-{os.getpid()}")  # Writing over a library crashes the process that has loaded it.
    folder, description = fmpy.extract(fmu, own), fmpy.read_model_description(fmu)
    instances = [fmpy.instantiate_fmu(str(folder), description, "CoSimulation") for _ in range(10)]
    for instance in instances:
        instance.setupExperiment(startTime=0)
        instance.enterInitializationMode()
        instance.exitInitializationMode()
    return instances


def race(masters: dict[str, Master], fmu: Path, rounds: int) -> dict[str, float]:
    """Print and return the best seconds a step of each master."""
    context, pipes, processes = multiprocessing.get_context("spawn"), {}, []
    checks, best = {}, dict.fromkeys(masters, float("inf"))
    for name, master in masters.items():
        pipes[name], theirs = context.Pipe()
        processes.append(context.Process(target=master, args=(fmu, theirs), daemon=True))
        processes[-1].start()
        theirs.close()
        checks[name] = pipes[name].recv()
    for _, (name, pipe) in itertools.product(range(rounds), pipes.items()):
        pipe.send(True)
        best[name] = min(best[name], pipe.recv())
    for pipe, process in zip(pipes.values(), processes, strict=True):
        pipe.send(False)
        process.join()
    for name, seconds in best.items():
        print(f"{name:20}{seconds * 1e6:9.3f} µs per step    y = {checks[name]:.12f} after the first steps")
    return best


def main() -> None:
    from light import Light

    masters: dict[str, Master] = {"A plain C loop": in_plain_c, "seafmu": in_seafmu, "Ecos": in_ecos}
    masters |= {"libcosim": in_libcosim, "FMPy": in_fmpy, "seafmu, 100 FMUs": partial(in_seafmu, size=100)}
    with tempfile.TemporaryDirectory() as folder:
        (fmu,) = seafmu.build([Light], out=folder)
        seafmu.export(ring(fmu, 10), "ssp", fmu.with_name("ring.ssp"))
        best = race(masters, fmu, ROUNDS)
    target("Times as fast as Ecos", best["Ecos"] / best["seafmu"], at_least=20)
    target("100 FMUs over 10", best["seafmu, 100 FMUs"] / best["seafmu"], at_most=12)


if __name__ == "__main__":
    main()
    sys.exit(bool(missed))
