"""What an FMU offers: its variables and what it can do."""

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from seafmu.errors import InputError
from seafmu.fmu.description import TOOL
from seafmu.fmu.platforms import WINDOWS, Platform, host_platform
from seafmu.units import Unit

Value = float | int | bool | str
Storage = tuple[str, int, int]


@dataclass(frozen=True)
class Variable:
    """One scalar of an FMU. An FMI 3 array `x` gives `x[1]`, `x[2]` and so on, each with its `element` of `size`.

    `type` is real, integer, boolean, string, binary or clock, and `fmi_type` is the name in the model description.
    An enumeration is an integer with `items`. If a system has renamed the variable, `own_name` is the FMU's name for
    it, and the system sees factor * value + offset. A `negated` one is an FMI 1 alias of the opposite sign. The start
    value of one that `is_guess` may be changed by the FMU's initialisation. One with a former name `stands_for` the
    variable that has the current one.
    """

    name: str
    reference: int
    type: str
    fmi_type: str
    causality: str
    variability: str
    description: str = ""
    unit: Unit | None = None
    start: Value | None = None
    min: float | None = None
    max: float | None = None
    above_min: bool = False
    optional: bool = False
    items: tuple[tuple[str, int], ...] = ()
    element: int = 0
    size: int = 1
    own_name: str | None = None
    factor: float = 1.0
    offset: float = 0.0
    array: str | None = None
    negated: bool = False
    is_guess: bool = False
    stands_for: str | None = None

    @property
    def fmu_name(self) -> str:
        return self.own_name or self.name

    def to_fmu(self, value: Value) -> Value:
        """The FMU's own value for one that the system sees."""
        return (float(value) - self.offset) / self.factor if self.type == "real" else value

    @property
    def storage(self) -> Storage:
        """Where the FMU keeps the value. Aliases have the same."""
        return self.type if self.fmi_type in ("Integer", "Enumeration") else self.fmi_type, self.reference, self.element

    @property
    def scale(self) -> tuple[float, float]:
        """The factor and offset from the number at the value reference to the value that the system sees."""
        if not self.negated:
            return self.factor, self.offset
        return -self.factor, self.offset + (self.type == "boolean")

    def to_stored(self, value: Value) -> Value:
        """What to set at the value reference, for a value that the system sees."""
        factor, offset = self.scale
        return value if isinstance(value, str) or (factor, offset) == (1, 0) else self._typed((value - offset) / factor)

    def from_stored(self, stored: Value) -> Value:
        factor, offset = self.scale
        if isinstance(stored, str):
            return stored
        stored = bool(stored) if self.type == "boolean" else stored
        return self._typed(stored if (factor, offset) == (1, 0) else factor * stored + offset)

    def _typed(self, number: float) -> Value:
        return float(number) if self.type == "real" else bool(number) if self.type == "boolean" else round(number)

    @property
    def is_numeric(self) -> bool:
        return self.type in ("real", "integer", "boolean")

    @property
    def settable(self) -> bool:
        """Before the run starts. Of foreign FMUs, that includes states with a start value."""
        return self.start is not None and self.variability != "constant" and self.causality != "independent"

    @property
    def is_constant(self) -> bool:
        """Whether it is a constant or some kind of parameter, so that it may drive a fixed parameter."""
        return self.variability in ("constant", "fixed") or self.causality.lower().endswith("parameter")

    @property
    def tunable(self) -> bool:
        """Between steps."""
        return self.causality == "input" or (self.causality == "parameter" and self.variability == "tunable")


@dataclass(frozen=True, eq=False)
class Interface:
    path: Path
    fmi: int
    name: str
    description: str
    identifier: str
    token: str
    tool: str
    variables: dict[str, Variable]
    platforms: tuple[str, ...]
    variable_step: bool
    once_per_process: bool
    needs_tool: bool
    fixed_step: float | None
    experiment: tuple[float | None, float | None, float | None]
    """The default start, stop and step."""
    tolerance: float | None = None
    units: dict[str, Unit] = field(default_factory=dict)
    """Those that the FMU defines, by name."""
    sizing: frozenset[int] = frozenset()
    """The value references that decide the sizes of arrays."""
    ports: dict[str, dict[str, str]] = field(default_factory=dict)
    """The ports that the FMU declares: the name of each member's variable, by port and member."""
    declares_all_ports: bool = False
    role: str | None = None
    saves_state: bool = False
    serializes_state: bool = False
    libraries: tuple[str, ...] = ()
    """The paths in the archive of the model's library for each platform."""
    offers: tuple[str, ...] = ("co-simulation",)
    is_exchange: bool = False
    """Whether all here is of its model-exchange interface. Only that has the next three."""
    state_count: int = 0
    indicator_count: int = 0
    needs_completion: bool = False

    @property
    def is_ours(self) -> bool:
        return self.tool.startswith(TOOL + " ")

    @cached_property
    def guessed_ports(self) -> dict[str, dict[str, Variable]]:
        """Variables named `<port>_<member>`, by port and member."""
        ports: dict[str, dict[str, Variable]] = {}
        for name, variable in self.variables.items():
            port, _, member = name.rpartition("_")
            if port and member:
                ports.setdefault(port, {})[member] = variable
        # One variable with an underscore in its name is no port: `direction` must not find `direction_deviation`.
        return {port: members for port, members in ports.items() if len(members) > 1 or "1" in members}

    @cached_property
    def stored(self) -> dict[Storage, Variable]:
        """The first variable in each place."""
        return {variable.storage: variable for variable in reversed(self.variables.values())}

    @cached_property
    def _arrays(self) -> dict[str, list[Variable]]:
        arrays: dict[str, list[Variable]] = {}
        for name, variable in self.variables.items():
            if variable.array:
                arrays.setdefault(name.rpartition("[")[0], []).append(variable)
        return arrays

    def exactly(self, name: str) -> list[Variable]:
        """The variable of this very name, or the elements of such an FMI 3 array. It is never a port."""
        return [self.variables[name]] if name in self.variables else self._arrays.get(name, [])

    def whole_array(self, variable: Variable) -> list[Variable]:
        """All that is set and got in one call with `variable`."""
        kind, reference, _ = variable.storage
        return [self.stored[kind, reference, element] for element in range(variable.size)]

    def members(self, name: str) -> dict[str, Variable]:
        """The scalars of a variable, port, array or matrix, in order. Empty if there is no such name.

        Each is under its name as a member, such as "north" or "2_6", which is "" for a single variable.
        """
        if name in self.ports and not self.exactly(name):
            return {member: self.variables[variable] for member, variable in self.ports[name].items()}
        return {
            variable.name[len(name) :].strip("_[]"): variable for variable in self.exactly(name) or self._guess(name)
        }

    def group(self, name: str) -> list[Variable]:
        return list(self.members(name).values())

    def is_guessed(self, name: str) -> bool:
        """Whether a name finds variables only by the start of theirs, though the FMU declares all its ports."""
        if not self.declares_all_ports or name in self.ports or self.exactly(name):
            return False
        return any(variable.own_name is None for variable in self._guess(name))

    def _guess(self, name: str) -> list[Variable]:
        """Foreign FMUs seldom declare their ports, and system files of format 1 may name any group of variables so."""
        found = [variable for key, variable in self.variables.items() if key.startswith(name + "[")]
        found = found or list(self.guessed_ports.get(name, {}).values())
        rows = itertools.takewhile(bool, (self.guessed_ports.get(f"{name}_{number}") for number in itertools.count(1)))
        return [variable for row in rows for variable in (row or {}).values()] or found

    @property
    def is_for_windows_only(self) -> bool:
        """Whether it has no library for this machine, and one that Wine could run here."""
        host = host_platform()
        return host.name.startswith("x86_64") and not self._library_for(host) and bool(self._library_for(WINDOWS))

    def binary(self) -> str:
        """The path in the archive of the library to run on this machine."""
        host = host_platform()
        if library := self._library_for(WINDOWS if self.is_for_windows_only else host):
            return library
        found = f"only for {', '.join(self.platforms)}" if self.platforms else "nor for any other"
        found += ". A 32-bit binary cannot be run" * any(name in ("win32", "x86-windows") for name in self.platforms)
        wanted = host.folder(self.fmi) or host.name
        raise InputError(f"{self.path} has no binary for this platform ({wanted}), {found}.")

    def _library_for(self, platform: Platform) -> str | None:
        """Tools on Windows do not mind the letter case. The library with the very name comes first."""
        folders = filter(None, (platform.folder(self.fmi), platform.name))
        wanted = [f"binaries/{folder}/{self.identifier}{platform.extension}" for folder in folders]
        found = {path.casefold(): path for path in self.libraries} | {path: path for path in self.libraries}
        return next(filter(None, (found.get(path) or found.get(path.casefold()) for path in wanted)), None)
