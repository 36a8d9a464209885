"""A component's vector with symbols in some places and numbers in the rest, stepped as its FMU steps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import casadi

from seafmu.model.component import Component
from seafmu.model.layout import TIME, layout_of, memoized
from seafmu.model.ports import Expr
from seafmu.model.tracing import trace

RIPPLE_PERIOD = 7
"""The samples after which the ripple of `differentiable` repeats. Few rates divide a prime."""
STEEP = 1e150
"""Stands for the slope of a square root at zero."""


class _Ripple:
    """Stands in for a stream of random numbers."""

    def __init__(self, value: Expr) -> None:
        self._value = value

    def normal(self, count: int = 1) -> Expr:
        return casadi.repmat(self._value, count, 1)

    def uniform(self, count: int = 1) -> Expr:
        return 0.5 + self.normal(count)


@memoized
def differentiable(component: type[Component], ripple: float = 0.0) -> type[Component]:
    """The component with each random draw at its mean, and with slopes at rest.

    Derived values, such as the phases of waves, keep their draws.

    Some components tell a new measurement from an old or a frozen one by its having changed. For those, the draws can
    keep a periodic `ripple`, in standard deviations. The first place of the generator counts the samples.
    """
    layout = layout_of(component)

    def random(self: Any) -> Any:
        stream = self._scope.random
        if self._scope._phase == "check":
            return stream
        return _Ripple(ripple * (casadi.fmod(stream.state[0], RIPPLE_PERIOD) - RIPPLE_PERIOD // 2))

    def update(self: Any) -> None:
        component.update(self)
        state = self._scope.random.state
        state[0] = casadi.fmod(state[0] + 1, RIPPLE_PERIOD)

    body: dict[str, Any] = {"__doc__": component.__doc__, "__module__": component.__module__}
    if layout.is_random:
        body |= {"random": property(random)} | ({"update": update} if layout.is_sampled else {})
    changed = type(component.__name__, (component,), body)
    with _slopes_at_zero():
        trace(changed)
    return changed


@contextmanager
def _slopes_at_zero() -> Iterator[None]:
    """Within the block, roots, lengths and angles keep their values, but their slopes at zero are finite.

    The chain rule then gives 0 for √max(x, 0) below zero and for √(u² + v²) u at rest, where it would give 0 / 0.
    """
    plain_sqrt, plain_atan2, plain_norm = originals = casadi.sqrt, casadi.atan2, casadi.norm_2

    def sqrt(square: Expr) -> Expr:
        if not isinstance(square, casadi.SX):
            return plain_sqrt(square)
        return casadi.if_else(square == 0, STEEP * square, plain_sqrt(square + (square == 0)))

    def atan2(y: Expr, x: Expr) -> Expr:
        if not isinstance(x, casadi.SX) and not isinstance(y, casadi.SX):
            return plain_atan2(y, x)
        return plain_atan2(y, casadi.if_else(casadi.logic_and(x == 0, y == 0), casadi.copysign(1, x), x))

    def norm_2(column: Expr) -> Expr:
        return sqrt(casadi.sumsqr(column)) if isinstance(column, casadi.SX) else plain_norm(column)

    casadi.sqrt, casadi.atan2, casadi.norm_2 = sqrt, atan2, norm_2
    try:
        yield
    finally:
        casadi.sqrt, casadi.atan2, casadi.norm_2 = originals


class SymbolicInstance:
    """`numbers` is a whole vector after initialisation, and `symbols` take the places that are their keys.

    Derived values follow the parameters that are symbols. The sub-steps are those that `numbers` give.
    """

    def __init__(self, component: type[Component], numbers: Sequence[float], symbols: Mapping[int, Expr]) -> None:
        self._model = model = trace(component)
        self._max_step = numbers[model.layout.max_step]
        self.vector = casadi.SX(casadi.DM(numbers))
        if symbols:
            self.vector[list(symbols)] = casadi.vertcat(*symbols.values())
        if free := {index for index in symbols if index in model.layout.parameters}:
            pairs = zip(*model.functions["setup"].jac_sparsity(0, 0).get_triplet(), strict=True)
            rows = sorted({row for row, column in pairs if column in free and row < len(model.derived)})
            if rows:
                self.vector[[model.derived[row] for row in rows]] = self.evaluate("setup")[rows]

    def evaluate(self, stage: str) -> Expr:
        vector = casadi.evalf(self.vector) if self.vector.is_constant() else self.vector
        return casadi.SX(self._model.functions[stage](vector))

    def advance(self, duration: float, samples: Sequence[float] = (), *, holds_time: bool = False) -> None:
        """Step by `duration`, with an update at each of the `samples`, which are times from now."""
        now = 0.0
        for sample in samples:
            self._integrate(sample - now, holds_time)
            self._assign(self._model.layout.states, self.evaluate("update"))
            now = sample
        self._integrate(duration - now, holds_time)
        self.refresh()

    def refresh(self) -> None:
        self._assign(self._model.layout.outputs, self.evaluate("outputs"))

    def _assign(self, place: range, values: Expr) -> None:
        if place:
            self.vector[place.start : place.stop] = values

    def _integrate(self, duration: float, holds_time: bool) -> None:
        place, begin, pace = self._model.layout.continuous, self.vector[TIME], 0 if holds_time else 1

        def rates(elapsed: float, states: Expr) -> Expr:
            self.vector[TIME] = begin + pace * elapsed
            self._assign(place, states)
            return self.evaluate("derivatives")

        count = max(1, math.ceil(duration / self._max_step - 1e-6)) if place and duration > 0 else 0
        for number in range(count):
            h, x = duration / count, self.vector[place.start : place.stop]
            k1 = rates(number * h, x)
            k2 = rates((number + 0.5) * h, x + 0.5 * h * k1)
            k3 = rates((number + 0.5) * h, x + 0.5 * h * k2)
            k4 = rates((number + 1) * h, x + h * k3)
            self._assign(place, x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
        self.vector[TIME] = begin + pace * duration
