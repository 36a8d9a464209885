"""What any FMU should do, whatever its role: repeat itself, be indifferent to the step, and resume a saved state."""

import time as wall
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seafmu.analysis.verifying.findings import Finding
from seafmu.analysis.verifying.rig import INSTANCE, Rig, Samples, Script, Trace, noise
from seafmu.errors import SeafmuError
from seafmu.master.simulation import Simulation
from seafmu.master.slave import Slave

_STEP_RATIO = 4
_STEP_TOLERANCE = 0.02
_RESUMED_STEPS = 40


def check_repeat(rig: Rig, script: Script) -> Iterator[Finding]:
    first = rig.run(script)
    if rig.plan.slots[INSTANCE].flavor != "native":
        _await_the_next_second()
    second = rig.run(script)
    for name in (name for name in first if not np.array_equal(first[name], second[name])):
        time = first["time"][np.argmax(first[name] != second[name])]
        mend = "Seed random numbers from a parameter, and use neither the clock nor memory that has not been set."
        yield Finding("repeat", f"Two runs with the same inputs differ in {name}, from {time:g} s on.", mend)
        return


def _await_the_next_second() -> None:
    """Random numbers are often seeded from a clock that counts whole seconds."""
    wall.sleep(1.02 - wall.time() % 1)


def at_two_steps(rig: Rig, script: Script, coarse: float, fine: float) -> tuple[Trace, Trace]:
    """Runs in which the inputs change at the very same times. `coarse` is a whole multiple of `fine`."""
    script = script.on_grid(coarse)
    return rig.run(script, coarse), rig.run(script, fine)


def check_step(rig: Rig, script: Script) -> Iterator[Finding]:
    """The error of a sound scheme shrinks with the step, so steps are shortened until two runs agree.

    What is added per call, or computed from an assumed step, is as wrong at short steps as at long ones.
    """
    shortened = [rig.step / _STEP_RATIO**power for power in (1, 2, 3)]
    gaps: list[tuple[float, str, float]] = []
    for fine in [rig.step] if rig.interface.fixed_step else shortened:
        try:
            traces = at_two_steps(rig, script, fine * _STEP_RATIO, fine)
        except SeafmuError:
            if gaps:
                break
            fine = rig.step  # Some FMUs take only multiples of their default step, and have no way to say so.
            traces = at_two_steps(rig, script, fine * _STEP_RATIO, fine)
            mend = f"Give it multiples of {rig.step:g} s in a system."
            yield Finding("step", f"It fails at a step of {shortened[0]:g} s.", mend, is_fault=False)
        gaps.append((*_largest_gap(*traces), fine))
        if gaps[-1][0] <= _STEP_TOLERANCE:
            return
        if fine == rig.step or (len(gaps) > 1 and gaps[-1][0] > 0.8 * gaps[-2][0]):
            break
    gap, name, fine = gaps[-1]
    message = f"{name} differs by {gap:.0%} of its range between steps of {fine * _STEP_RATIO:g} s and {fine:g} s."
    yield Finding("step", message, "Advance by the step size that the master passes, and add nothing per call.")


def _largest_gap(coarse: Trace, fine: Trace) -> tuple[float, str]:
    """As a share of the output's range. A lead or a lag of one coarse step does not count, and nor does noise."""
    gaps = []
    for name in sorted(coarse.keys() - {"time"}):
        padded = np.pad(fine[name], _STEP_RATIO, "edge")
        near = np.lib.stride_tricks.sliding_window_view(padded, 2 * _STEP_RATIO + 1)[::_STEP_RATIO]
        outside = np.maximum(coarse[name] - near.max(axis=1), near.min(axis=1) - coarse[name])[:-1].max()
        port = [samples for key, samples in fine.items() if key.rsplit("_", 1)[0] == name.rsplit("_", 1)[0]]
        size = max(np.ptp(fine[name]), 1e-3 * max(np.abs(samples).max() for samples in port), 1e-9)
        gaps.append((float((outside - 6 * noise(fine[name])) / size), name))
    return max(gaps)


def check_state(rig: Rig, script: Script) -> Iterator[Finding]:
    """Go on from the end of the script, and then do so again: in this instance, and in a new one."""
    script = script.on_grid(rig.step)
    later = [rig.step * (round(script.stop / rig.step) + number) for number in range(_RESUMED_STEPS)]
    inputs = dict(script.start)
    for change in script.changes:
        inputs |= change.inputs

    def go_on(slave: Slave) -> Samples:
        """Half of the steps are on the inputs that the state has, and half on new ones."""
        outputs, rows = [v for v in rig.variables.values() if v.causality == "output"], []
        for time in later:
            if time == later[len(later) // 2]:
                for signal, value in rig.values({name: 0.7 * value for name, value in inputs.items()}).items():
                    slave.set(signal.variable, value)
            slave.step(time, rig.step)
            rows.append([slave.get(variable) for variable in outputs])
        return np.array(rows, dtype=float)

    serialized, mend = None, "Save all that the FMU remembers, with its inputs, time and random numbers, or clear "
    with rig.open(script, rig.step) as simulation:
        simulation.advance_to(script.stop)
        with (slave := _slave(simulation)).saved_state() as state:
            serialized = slave.serialize(state) if rig.interface.serializes_state else None
            expected = go_on(slave)
            slave.restore(state)
            if not np.array_equal(go_on(slave), expected, equal_nan=True):
                message = "After a saved state is restored, the run goes on otherwise than it did."
                yield Finding("state", message, mend + "canGetAndSetFMUstate.")
                return
    if serialized is not None:
        with rig.open(replace(script, start={}, changes=()), rig.step) as simulation:
            with (slave := _slave(simulation)).saved_state(serialized) as state:
                slave.restore(state)
            if not np.array_equal(go_on(slave), expected, equal_nan=True):
                message = "A second instance that resumes a serialised state goes on otherwise than the first."
                yield Finding("state", message, mend + "canSerializeFMUstate.")


def _slave(simulation: Simulation) -> Slave:
    """A simulation cannot go back in time, so a restored instance is stepped without it."""
    return simulation._slaves[INSTANCE]
