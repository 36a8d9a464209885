"""One call of a component's equations, on symbols or on numbers: what it may read, and what it has assigned."""

from collections.abc import Callable, Sequence
from typing import Literal

from seafmu.errors import InputError, suggest
from seafmu.model.component import Component
from seafmu.model.layout import TIME, Layout
from seafmu.model.noise import Random
from seafmu.model.ports import Expr
from seafmu.model.shapes import Shape
from seafmu.model.variables import Declaration, Derived, FormerName, Memory, Output, Parameter, State

Phase = Literal["check", "initialize", "derivatives", "update", "outputs"]


class Scope:
    """Runs the methods of `component` on `values`, a list of scalars in the order of `layout`.

    `derived` holds the derived values that are known so far, by name, and gains those that get computed.
    `lift` turns a plain number into the kind of scalar that `values` holds.
    """

    def __init__(
        self,
        component: Component,
        layout: Layout,
        values: Sequence[Expr],
        derived: dict[str, Expr],
        lift: Callable[[Expr], Expr],
    ) -> None:
        self._component, self._layout, self._derived, self._lift = component, layout, derived, lift
        self._values = list(values)
        for second, first in layout.second_inputs.items() if values else ():
            self._values[first] = self._values[first] + (values[second] - layout.start[second])
        self._phase: Phase = "check"
        self._assigned: set[str] = set()
        self._lent: dict[Declaration, Expr] = {}
        self._rates: dict[str, list[Expr]] = {}
        self._random: Random | None = None
        self._conditions: list[tuple[Expr, str]] = []
        component._scope = self

    # The five things that can be asked of a component.

    def check(self) -> list[tuple[Expr, str]]:
        """The conditions on the parameters, each with the message for when it fails."""
        self._component.check()
        return self._conditions

    def shown_derived(self) -> list[Expr]:
        """The derived part of the vector, up to the layout's size."""
        layout, component = self._layout, self._component
        scalars = [component.max_step, self._values[layout.places["sample_time"][0]] if layout.is_sampled else 0]
        for item in layout.derived.values():
            if item.shape:
                scalars += self._split(item.name, item.shape, self.derive(item))
        return [self._lift(scalar) for scalar in scalars]

    def states(self, phase: Literal["initialize", "update"]) -> list[Expr]:
        """All states after `initialize` or `update`."""
        layout = self._layout
        if phase == "initialize":
            self._store(layout.states, [0.0] * len(layout.states))
        if layout.is_random and phase == "initialize":
            self._random = Random.seeded(self._seed, layout.name)
        elif layout.is_random:
            self._random = Random(self._load(layout.generator))
        self._run(phase)
        if self._random:
            self._store(layout.generator, self._random.state)
        return self._load(layout.states)

    def derivatives(self) -> list[Expr]:
        self._run("derivatives")
        states = self._layout.of_type(State)
        for state in states:
            if state.name not in self._rates:
                raise InputError(f"derivatives() does not assign self.der.{state.name}.")
        return [self._lift(rate) for state in states for rate in self._rates[state.name]]

    def outputs(self) -> list[Expr]:
        self._run("outputs")
        missing = [output.name for output in self._layout.of_type(Output) if output.name not in self._assigned]
        parent = next(
            (base for base in type(self._component).__mro__[1:] if not getattr(base, "_abstract", True)), None
        )
        if missing and parent and all(hasattr(parent, name) for name in missing):
            # A subclass of a component need not know of the outputs that its parent has gained since it was written.
            self._run("outputs", parent)
            self._run("outputs")
        for name in (name for name in missing if name not in self._assigned):
            raise InputError(f"outputs() does not assign self.{name}.")
        return self._load(self._layout.outputs)

    # What the component's attributes do meanwhile.

    def read(self, item: Declaration) -> Expr:
        if self._phase == "check" and not isinstance(item, Parameter):
            raise InputError(f"check() and derived values can read parameters only, and '{item.name}' is not one.")
        if isinstance(item, Output) and item.name not in self._assigned:
            if self._phase == "outputs":
                raise InputError(f"outputs() reads self.{item.name} before it assigns it.")
            self.outputs()
        value = item.shape.assemble(self._load(self._layout.places[item.name]))
        # What may be assigned may also be changed in place, as in self.pose.north = 1. `_take_back` picks that up.
        return self._lent.setdefault(item, value) if self._may_assign(item) else value

    def write(self, item: Declaration, value: Expr) -> None:
        if not self._may_assign(item):
            raise InputError(
                f"{self._phase}() cannot assign self.{item.name}. States are assigned in initialize() and update(), "
                "outputs in outputs(), and rates as self.der.name in derivatives()."
            )
        if isinstance(item, Output):
            self._assigned.add(item.name)
        else:
            self._assigned.clear()  # Outputs that were read earlier are out of date now.
        self._lent.pop(item, None)
        self._store(self._layout.places[item.name], self._split(item.name, item.shape, value))

    def read_former(self, item: FormerName) -> Expr:
        whole, index = self._behind(item)
        value = self.read(whole)
        return value if index is None else whole.shape.split(value)[index]

    def write_former(self, item: FormerName, value: Expr) -> None:
        whole, index = self._behind(item)
        if index is not None:
            self._take_back()
            place = self._layout.places[whole.name]
            scalars = self._load(place) if whole.name in self._assigned else [0.0] * len(place)
            value = [*scalars[:index], value, *scalars[index + 1 :]]
        self.write(whole, value)

    def _behind(self, item: FormerName) -> tuple[Declaration, int | None]:
        """The declaration that has the current name, and the place in it if the former name is that of one scalar."""
        layout = self._layout
        if item.current in layout.declarations:
            return layout.declarations[item.current], None
        index = layout.by_name[item.current].index
        name, place = next(found for found in layout.places.items() if index in found[1])
        return layout.declarations[name], place.index(index)

    def write_rate(self, name: str, value: Expr) -> None:
        states = {state.name: state for state in self._layout.of_type(State)}
        if name not in states:
            raise InputError(f"self.der.{name}: there is no continuous state '{name}'. {suggest(name, states)}")
        self._rates[name] = self._split(f"der.{name}", states[name].shape, value)

    def derive(self, item: Derived) -> Expr:
        if item.name not in self._derived:
            outer = self._phase, self._random
            self._phase = "check"
            if self._layout.is_random:
                owner = self._layout.component._draws_as or self._layout.name
                self._random = Random.seeded(self._seed, f"{owner}.{item.name}")
            self._derived[item.name] = item.compute(self._component)
            self._phase, self._random = outer
        return self._derived[item.name]

    def require(self, condition: Expr, message: str) -> None:
        if self._phase != "check":
            raise InputError(f"require() belongs in check(), not in {self._phase}().")
        self._conditions.append((self._lift(condition), message))

    @property
    def time(self) -> Expr:
        if self._phase == "check":
            raise InputError("check() and derived values can read parameters only, not the time.")
        return self._values[TIME]

    @property
    def rates(self) -> "_Rates":
        if self._phase != "derivatives":
            raise InputError(f"self.der belongs in derivatives(), not in {self._phase}().")
        return _Rates(self)

    @property
    def random(self) -> Random:
        if not self._layout.is_random:
            raise InputError("self.random needs 'seed = Seed()' among the declarations.")
        if self._random is None or self._phase in ("derivatives", "outputs"):
            raise InputError(
                f"{self._phase}() cannot draw random numbers. Draw them in update(), into a Sampled state."
            )
        return self._random

    @property
    def _seed(self) -> Expr:
        return self._values[self._layout.places["seed"][0]]

    def _run(self, phase: Phase, owner: type | None = None) -> None:
        self._take_back()
        outer, self._phase, self._lent = (self._phase, self._lent), phase, {}
        getattr(owner or type(self._component), phase)(self._component)
        self._take_back()
        self._phase, self._lent = outer

    def _may_assign(self, item: Declaration) -> bool:
        if isinstance(item, Output):
            return self._phase == "outputs"
        return isinstance(item, Memory) and self._phase in ("initialize", "update")

    def _take_back(self) -> None:
        for item, value in self._lent.items():
            self._store(self._layout.places[item.name], self._split(item.name, item.shape, value))

    def _load(self, place: range) -> list[Expr]:
        return self._values[place.start : place.stop]

    def _store(self, place: range, scalars: Sequence[Expr]) -> None:
        self._values[place.start : place.stop] = [self._lift(scalar) for scalar in scalars]

    @staticmethod
    def _split(name: str, shape: Shape, value: Expr) -> list[Expr]:
        try:
            return shape.split(value)
        except InputError as error:
            raise InputError(f"self.{name}: {error}") from None


class _Rates:
    """`self.der` in a component."""

    _scope: Scope

    def __init__(self, scope: Scope) -> None:
        vars(self)["_scope"] = scope

    def __setattr__(self, name: str, value: Expr) -> None:
        self._scope.write_rate(name, value)
