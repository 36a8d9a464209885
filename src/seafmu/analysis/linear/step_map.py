"""The master's steps as CasADi functions of one vector, and their exact slopes.

This is the twin of `move` in master/c/loop.c, for fixed steps and with no events.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import casadi
import numpy as np
from numpy.typing import NDArray

from seafmu.analysis.linear.linear_model import Numbers
from seafmu.analysis.linear.members import Member, exact
from seafmu.analysis.linear.reducing import reached
from seafmu.errors import InputError
from seafmu.model.ports import Expr
from seafmu.model.symbolic import STEEP, SymbolicInstance
from seafmu.system.plan import Plan, Signal

Place = tuple[str, int]
"""An instance, and an index in its vector."""
_MOST_STEPS = 2000


@dataclass(frozen=True)
class Entry:
    """One scalar of the map's vector. One that is not `real` has no slope, and a hidden block's has no `unit`."""

    name: str
    unit: str | None
    real: bool
    start: float
    continuous: bool = False


@dataclass(frozen=True, eq=False)
class Slopes:
    """Of one period: the vector at its end, and the mean of what comes back to the openings, by the start and by u."""

    A: Numbers
    B: Numbers
    returning_C: Numbers
    returning_D: Numbers
    returning: Numbers
    end: Numbers
    singular: str
    """The first entry that has a slope that is not finite, if one has."""


class StepMap:
    """z ← F(z, u) over `period`, the shortest time after which all steps and samples repeat.

    z holds what the instances keep from one step to the next. u is the value of each of the `inputs` that nothing
    drives, and is added to the others, as by a bias event. At an input that is `opened`, u takes the place of the
    signal unless the map is run `closed`.
    """

    def __init__(
        self, plan: Plan, members: Mapping[str, Member], inputs: Sequence[Signal], opened: Sequence[Signal]
    ) -> None:
        experiment = plan.system.experiment
        if experiment.algorithm == "ecco":
            raise InputError("The steps of ecco vary, so they have no linear model. Use jacobi or gauss-seidel.")
        self._members, self._jacobi, self._step = members, experiment.algorithm == "jacobi", exact(experiment.step)
        self._wires = {
            self.place(target): wires
            for target, wires in plan.drivers.items()
            if target.instance in members and target.variable.tunable
        }
        self._inputs = {self.place(signal): number for number, signal in enumerate(inputs)}
        self._opened = [self.place(signal) for signal in opened]
        self._outputs = {self.place(signal) for signal in inputs if signal.variable.causality == "output"}
        self._undriven = set(self._inputs) - self._outputs - set(self._wires)
        self.u0 = np.array([members[at[0]].start[at[1]] * (at in self._undriven) for at in self._inputs])
        self.openings = [self._inputs[place] for place in self._opened]

        self.entries: list[Entry] = []
        self.index: dict[Place, int] = {}
        for name, member in members.items():
            layout = member.layout
            scalars = {scalar.index: scalar for scalar in layout.scalars}
            driven = [index for instance, index in self._wires if instance == name]
            for index in [*driven, *layout.outputs, *(() if member.held else layout.states)]:
                scalar, is_generator = scalars.get(index), index in layout.generator
                label = "random generator" if is_generator else layout.name_at(index)
                real = scalar.type == "real" if scalar else not is_generator
                self.index[name, index] = len(self.entries)
                unit = scalar.unit if scalar else None
                self.entries.append(
                    Entry(f"{name}.{label}", unit, real, member.start[index], index in layout.continuous)
                )
        # An opened output has two values: the instance's own, and the one that the others get.
        self._passed = {}
        for signal, place in zip(opened, self._opened, strict=True):
            if place in self._outputs:
                self._passed[place] = len(self.entries)
                start = members[place[0]].start[place[1]]
                self.entries.append(Entry(f"{signal.name}_passed", None, True, start))
        self.start = np.array([entry.start for entry in self.entries])

        times = {name: (self._step * m.every, m.sample_time or self._step) for name, m in members.items()}
        self.steps = math.lcm(*((time / self._step).numerator for pair in times.values() for time in pair))
        if self.steps > _MOST_STEPS:
            rates = ", ".join(f"{name} {float(m.sample_time):g} s" for name, m in members.items() if m.sample_time)
            raise InputError(
                f"The steps and samples repeat only after {self.steps} steps. Choose sample times that are small "
                f"multiples of the step. They are: {rates}."
            )
        self.period = float(self._step * self.steps)
        self._kinds = [self._kind_of(number) for number in range(self.steps)]
        self._functions = {kind: self._trace(kind) for kind in dict.fromkeys(self._kinds)}
        self._sweeps: dict[object, tuple[casadi.Function, list[int]]] = {}

    def place(self, signal: Signal) -> Place:
        return signal.instance, self._members[signal.instance].layout.by_name[signal.variable.name].index

    def reading(self, signals: Sequence[Signal]) -> tuple[Numbers, Numbers, Numbers]:
        """C, D and c, for which the signals are C z + D u + c between two periods."""
        C, D = np.zeros((len(signals), len(self.entries))), np.zeros((len(signals), len(self.u0)))
        constant = np.zeros(len(signals))
        for row, place in enumerate(map(self.place, signals)):
            if place in self.index:
                C[row, self.index[place]] = 1
            elif place not in self._undriven:
                constant[row] = self._members[place[0]].start[place[1]]
            if place in self._undriven or (place in self._outputs and place not in self._opened):
                D[row, self._inputs[place]] = 1
        return C, D, constant

    def feeding(self, signals: Sequence[Signal]) -> NDArray[np.bool_]:
        """The entries that the equations of the signals read, at once or through others. A fuel meter is not one."""
        links = np.zeros((len(self.entries), len(self.entries)))
        for function in self._functions.values():
            rows, columns = function.jac_sparsity(0, 0).get_triplet()
            links[columns, rows] = 1
        return reached(links, self.reading(signals)[0].sum(axis=0))

    def run(self, z: Numbers, u: Numbers, periods: int, closed: bool, pinned: Sequence[int] = ()) -> Numbers:
        """The vector after so many periods. The `pinned` entries are put back after each."""
        z, after, arguments, calls = z.copy(), z.copy(), np.append(u, float(closed)), {}
        for kind, function in self._functions.items():
            buffer, call = function.buffer()
            buffer.set_arg(0, z.data)
            buffer.set_arg(1, arguments.data)
            buffer.set_res(0, after.data)
            calls[kind] = call, buffer
        sequence, fixed = [calls[kind][0] for kind in self._kinds], np.array(pinned, dtype=int)
        values = z[fixed]
        for _ in range(periods):
            for call in sequence:
                call()
                z[:] = after
            z[fixed] = values
        return z

    def slopes(self, z: Numbers, u: Numbers, closed: bool) -> Slopes:
        """Those of the opened system. If `closed`, they are taken along the way that the closed one goes."""
        size, total = len(z), len(z) + len(u)
        tangent, count = np.eye(total), np.zeros((len(self._opened), 1))
        returning, mean = np.zeros((len(self._opened), total)), np.zeros(len(self._opened))
        singular = []
        for kind in self._kinds:
            after, back = (part.full().ravel() for part in self._functions[kind](z, np.append(u, float(closed))))
            passes = np.array([self._passes(kind, place) for place in self._opened], dtype=bool)
            here = u.copy()
            if closed:
                here[self.openings] += back
            jacobian = self._jacobian(kind, z, here)
            singular += [self.entries[row].name for row in np.flatnonzero(~np.isfinite(jacobian[:size]).all(axis=1))]
            step = _product(jacobian, tangent)
            returning[passes] += step[size:][passes]
            mean[passes] += back[passes]
            count[passes] += 1
            tangent[:size], z = step[:size], after
        returning /= count
        A, B = tangent[:size, :size], tangent[:size, size:]
        return Slopes(A, B, returning[:, :size], returning[:, size:], mean / count.ravel(), z, [*singular, ""][0])

    def _jacobian(self, kind: "_Kind", z: Numbers, u: Numbers) -> Numbers:
        """By forward sweeps, since reverse ones also pass through the branches that are not taken."""
        real = np.array([entry.real for entry in self.entries] + [True] * len(u))
        if kind not in self._sweeps:
            point, seed = casadi.SX.sym("point", len(real)), casadi.SX.sym("seed", len(real))
            results = casadi.vertcat(*self._functions[kind](point[: len(z)], casadi.vertcat(point[len(z) :, 0], 0)))
            used = {symbol.element_hash() for symbol in casadi.symvar(results)}
            columns = [n for n, symbol in enumerate(point.nonzeros()) if real[n] and symbol.element_hash() in used]
            sweep = casadi.densify(casadi.jtimes(results, point, seed))
            self._sweeps[kind] = casadi.Function("sweep", [point, seed], [sweep]), columns
        function, columns = self._sweeps[kind]
        at, direction, result = np.append(z, u), np.zeros(len(real)), np.zeros(function.nnz_out(0))
        buffer, call = function.buffer()
        buffer.set_arg(0, at.data)
        buffer.set_arg(1, direction.data)
        buffer.set_res(0, result.data)
        jacobian = np.zeros((len(result), len(real)))
        for column in columns:
            direction[column] = 1
            call()
            jacobian[:, column], direction[column] = result, 0
        jacobian[abs(jacobian) > math.sqrt(STEEP)] = np.inf
        jacobian[np.flatnonzero(~real[: len(z)])] = 0
        return jacobian

    def _kind_of(self, number: int) -> "_Kind":
        moves = []
        for name, member in self._members.items():
            end, length, samples = self._step * (number + 1), self._step * member.every, []
            steps = (number + 1) % member.every == 0
            if steps and (time := member.sample_time):
                samples = [n * time - (end - length) for n in range((end - length) // time + 1, end // time + 1)]
            moves.append(_Move(name, number % member.every == 0 if self._jacobi else steps, steps, tuple(samples)))
        return tuple(moves)

    def _passes(self, kind: "_Kind", place: Place) -> bool:
        move = next(move for move in kind if move.instance == place[0])
        return move.steps if place in self._outputs else move.takes_inputs

    def _trace(self, kind: "_Kind") -> casadi.Function:
        """One step: from z, and u with whether the loop is closed, to z and what comes back to the openings."""
        before, arguments = casadi.SX.sym("z", len(self.entries)), casadi.SX.sym("u", len(self.u0) + 1)
        z, (*u, closed) = before.nonzeros(), arguments.nonzeros()
        back = dict.fromkeys(self._opened, casadi.SX(0))

        def passed_on(place: Place, value: Expr) -> Expr:
            if place in back:
                back[place], value = value, closed * value
            return value + u[self._inputs[place]] if place in self._inputs else value

        def read(place: Place) -> Expr:
            if place in self._passed:
                return z[self._passed[place]]
            value = z[self.index[place]] if place in self.index else self._members[place[0]].start[place[1]]
            return passed_on(place, value) if place in self._outputs else value

        def give_inputs(name: str) -> None:
            for place, wires in self._wires.items():
                if place[0] == name:
                    total = sum(wire.factor * read(self.place(wire.source)) + wire.offset for wire in wires)
                    z[self.index[place]] = passed_on(place, casadi.SX(total))

        for move in kind:
            if self._jacobi and move.takes_inputs:
                give_inputs(move.instance)
        for move in (move for move in kind if move.steps):
            name, member = move.instance, self._members[move.instance]
            if not self._jacobi:
                give_inputs(name)
            own = {index: at for (instance, index), at in self.index.items() if instance == name}
            symbols = {index: z[at] for index, at in own.items()}
            symbols |= {place[1]: u[self._inputs[place]] for place in self._undriven if place[0] == name}
            instance = SymbolicInstance(member.component, member.start.tolist(), symbols)
            instance.advance(float(self._step * member.every), [float(time) for time in move.samples], holds_time=True)
            for index, at in own.items():
                z[at] = instance.vector[index]
            for place, at in self._passed.items():
                if place[0] == name:
                    z[at] = passed_on(place, instance.vector[place[1]])
        results = [casadi.densify(casadi.vertcat(casadi.SX(0, 1), *part)) for part in (z, back.values())]
        return casadi.Function("step", [before, arguments], results)


@dataclass(frozen=True)
class _Move:
    """What one instance does in one step of the master. Its `samples` are times from the start of its own step."""

    instance: str
    takes_inputs: bool
    steps: bool
    samples: tuple[Fraction, ...]


_Kind = tuple[_Move, ...]


def _product(left: Numbers, right: Numbers) -> Numbers:
    """A product of matrices in which zero times a slope that is not finite is zero."""
    bad_left, bad_right = ~np.isfinite(left), ~np.isfinite(right)
    product = np.where(bad_left, 0, left) @ np.where(bad_right, 0, right)
    if bad_left.any() or bad_right.any():
        product[(1.0 * bad_left @ (right != 0) + 1.0 * (left != 0) @ bad_right) > 0] = np.nan
    return product
