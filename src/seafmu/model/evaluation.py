"""Two ways to evaluate a component's equations on a vector of numbers, in Python."""

from collections.abc import Callable
from typing import Literal, Protocol

import casadi
import numpy as np
from numpy.typing import NDArray

from seafmu.model.component import Component
from seafmu.model.layout import layout_of
from seafmu.model.ports import Expr
from seafmu.model.scope import Scope
from seafmu.model.tracing import explained, trace

Vector = NDArray[np.float64]
Stage = Literal["initialize", "update", "derivatives", "outputs"]


class Evaluator(Protocol):
    values: Vector

    def setup(self) -> str | None:
        """Fill in the derived part of `values`. Returns the message of the first condition that fails."""

    def evaluate(self, stage: Stage) -> Vector:
        """The states, their rates or the outputs for the present `values`."""


class TracedEvaluator:
    """Runs the traced functions, operation for operation as the native FMU does."""

    def __init__(self, component: type[Component]) -> None:
        self._model = trace(component)
        self.values = np.zeros(self._model.size)
        self._calls = {}
        for name, function in self._model.functions.items():
            buffer, call = function.buffer()
            result = np.zeros(function.nnz_out(0))
            buffer.set_arg(0, self.values.data)
            if result.size:
                buffer.set_res(0, result.data)
            self._calls[name] = call, result, buffer

    def setup(self) -> str | None:
        derived = self._model.derived
        result = self._call("setup")
        self.values[derived.start :] = result[: len(derived)]
        failed = np.flatnonzero(result[len(derived) :] == 0)
        return self._model.messages[failed[0]] if failed.size else None

    def evaluate(self, stage: Stage) -> Vector:
        return self._call(stage).copy()

    def _call(self, name: str) -> Vector:
        call, result, _ = self._calls[name]
        call()
        return result


class DirectEvaluator:
    """Calls the component's own methods every time, so that breakpoints and prints see numbers."""

    def __init__(self, component: type[Component]) -> None:
        self._layout = layout_of(component)
        with explained(component):
            self._component = component()
        self._derived: dict[str, Expr] = {}
        self._lift: Callable[[Expr], Expr] = casadi.DM if component.symbolic else float
        self.values = np.zeros(self._layout.size)

    def setup(self) -> str | None:
        self._derived = {}
        scope = self._scope()
        with explained(self._layout.component):
            for condition, message in scope.check():
                if not float(condition):
                    return message
            self.values[self._layout.max_step :] = [float(scalar) for scalar in scope.shown_derived()]
        return None

    def evaluate(self, stage: Stage) -> Vector:
        scope = self._scope()
        with explained(self._layout.component):
            if stage == "derivatives":
                scalars = scope.derivatives()
            else:
                scalars = scope.outputs() if stage == "outputs" else scope.states(stage)
            return np.array([float(scalar) for scalar in scalars])

    def _scope(self) -> Scope:
        values = [self._lift(value) for value in self.values.tolist()]
        if not self._layout.component.symbolic:
            for scalar in self._layout.scalars:
                if scalar.type != "real":
                    values[scalar.index] = (bool if scalar.type == "boolean" else int)(values[scalar.index])
        return Scope(self._component, self._layout, values, self._derived, self._lift)
