"""Laying out a plan's signals, and the FMI calls that move them, for the step loop."""

import ctypes
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafmu.errors import SeafmuError
from seafmu.fmu.interface import Value, Variable
from seafmu.master.messages import address
from seafmu.master.native import NUMBER_TYPES, SlaveTable, TermTable, TransferTable
from seafmu.master.slave import Slave
from seafmu.system.plan import Plan, Signal

_ACCESSOR = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_void_p)
_ZERO = 0  # The slot of a signal that is always zero.


class Transfer:
    """The arrays behind one `TransferTable`: the variables of one type in one slave, all set or all got."""

    def __init__(self, slave: Slave, variables: list[Variable], direction: str, tables: "Tables") -> None:
        self.variables = variables
        self.slots = np.zeros(len(variables), np.int64)
        self.factors, self.offsets, self.values = np.zeros((3, len(variables)))
        self._references = np.array([variable.reference for variable in variables if variable.element == 0], np.uint32)
        self._typed_values = np.zeros(len(variables), np.int64)
        name, number_type = slave.accessor(variables[0])
        is_text = variables[0].type == "string"
        self._function = self._text_accessor(slave, direction, tables) if is_text else slave.function(direction + name)
        arrays = self._references, self.slots, self.factors, self.offsets, self.values, self._typed_values
        self.table = TransferTable(
            address(self._function),
            0 if is_text else NUMBER_TYPES.index(number_type),
            slave.version == 3 and not is_text,
            len(self._references),
            len(variables),
            *(array.ctypes.data for array in arrays),
        )

    def choose_path(self) -> None:
        """Let the FMU use the signals where they lie, if they need no gathering, scaling or converting."""
        is_plain = self.variables[0].type == "real" and self.table.type == 0
        is_unscaled = (self.factors == 1).all() and not self.offsets.any()
        self.table.direct = bool(is_plain and is_unscaled and (np.diff(self.slots) == 1).all())

    def _text_accessor(self, slave: Slave, direction: str, tables: "Tables") -> Any:
        """A string travels through the loop as its number in `tables.texts`."""

        def access(*_: object) -> int:
            try:
                for index, variable in enumerate(self.variables):
                    if direction == "Get":
                        self.values[index] = tables.encode(slave.get(variable))
                    else:
                        slave.set(variable, tables.texts[int(self.values[index])])
            except SeafmuError:
                return 3
            return 0

        return _ACCESSOR(access)


@dataclass(frozen=True)
class Tap:
    """Where the loop scales one signal on its way out of an FMU or into one, and the scaling that is normal."""

    transfer: Transfer
    index: int
    factor: float
    offset: float

    @property
    def slot(self) -> int:
        return int(self.transfer.slots[self.index])

    def scale(self, factor: float, offset: float) -> None:
        self.transfer.factors[self.index], self.transfer.offsets[self.index] = factor, offset
        self.transfer.table.direct = False
        if (factor, offset) == (1, 0):
            self.transfer.choose_path()


class Tables:
    """`read` has a tap for each signal that the loop gets, and `written` one for each input that it sets.

    `held` has the elements of partly connected arrays that the loop sets only because an array is set as a whole.
    """

    def __init__(self, plan: Plan, slaves: Mapping[str, Slave], watched: Iterable[Signal]) -> None:
        self.texts = [""]
        self._text_numbers = {"": 0}
        self.read: dict[Signal, Tap] = {}
        self.written: dict[Signal, Tap] = {}
        self.held: dict[Signal, Tap] = {}
        self.names = ["zero"]
        terms: dict[str, list[TermTable]] = {name: [] for name in slaves}
        getters = self._transfers(slaves, [*(wire.source for wire in plan.wires), *watched], "Get")
        setters = self._transfers(slaves, plan.drivers, "Set")

        for signal, transfer, index in _entries(getters):
            transfer.slots[index] = len(self.names)
            self.names.append(signal.name)
            self.read[signal] = Tap(transfer, index, signal.variable.factor, signal.variable.offset)
        for signal, transfer, index in _entries(setters):
            variable = signal.variable
            if wires := plan.drivers.get(signal):
                slot, factor = self.read[wires[0].source].slot, wires[0].factor
                if len(wires) > 1:
                    slot, factor = len(self.names), 1.0
                    self.names.append(signal.name)
                    terms[signal.instance] += [TermTable(slot, self.read[w.source].slot, w.factor) for w in wires]
                transfer.slots[index] = slot
                offset = sum(wire.offset for wire in wires) - variable.offset
                self.written[signal] = Tap(transfer, index, factor / variable.factor, offset / variable.factor)
            else:
                transfer.slots[index] = _ZERO
                start = variable.to_fmu(plan.values.get(signal, variable.start or 0))
                self.held[signal] = Tap(transfer, index, 0, self.encode(start))
        for tap in (*self.read.values(), *self.written.values(), *self.held.values()):
            tap.transfer.factors[tap.index], tap.transfer.offsets[tap.index] = tap.factor, tap.offset
        self.signals = np.zeros(len(self.names))

        self.slaves = (SlaveTable * len(slaves))()
        for table, (name, slave) in zip(self.slaves, slaves.items(), strict=True):
            table.instance, table.do_step = slave.fmu.component, address(slave.function("DoStep"))
            table.get_boolean_status = address(slave.function("GetBooleanStatus")) if slave.version == 2 else None
            table.version, table.time, table.whole = slave.version, plan.system.experiment.start, True
            table.checks_itself = plan.slots[name].flavor == "native"
            table.every = table.next = plan.slots[name].every
            table.setter_count, table.setters = len(setters[name]), _array(setters[name])
            table.term_count, table.terms = len(terms[name]), (TermTable * len(terms[name]))(*terms[name])
            table.getter_count, table.getters = len(getters[name]), _array(getters[name])

    def encode(self, value: Value) -> float:
        if not isinstance(value, str):
            return float(value)
        if value not in self._text_numbers:
            self._text_numbers[value] = len(self.texts)
            self.texts.append(value)
        return self._text_numbers[value]

    def decode(self, number: float, variable: Variable) -> Value:
        if variable.type == "string":
            return self.texts[int(number)]
        return float(number) if variable.type == "real" else bool(number) if variable.type == "boolean" else int(number)

    def _transfers(
        self, slaves: Mapping[str, Slave], signals: Iterable[Signal], direction: str
    ) -> dict[str, list[Transfer]]:
        wanted: dict[str, dict[str, dict[str, Variable]]] = {name: {} for name in slaves}
        for signal in signals:
            slave, variable = slaves[signal.instance], signal.variable
            group = wanted[signal.instance].setdefault(slave.accessor(variable)[0], {})
            if variable.name not in group:
                group |= {element.name: element for element in _whole_array(slave, variable)}
        return {
            name: [Transfer(slaves[name], list(group.values()), direction, self) for group in groups.values()]
            for name, groups in wanted.items()
        }


def _whole_array(slave: Slave, variable: Variable) -> list[Variable]:
    if variable.size == 1:
        return [variable]
    return [other for other in slave.interface.variables.values() if other.reference == variable.reference]


def _entries(transfers: Mapping[str, list[Transfer]]) -> list[tuple[Signal, Transfer, int]]:
    return [
        (Signal.of(name, variable), transfer, index)
        for name, items in transfers.items()
        for transfer in items
        for index, variable in enumerate(transfer.variables)
    ]


def _array(transfers: Sequence[Transfer]) -> Any:
    """The transfers' tables side by side. Each transfer then holds its own place there."""
    array = (TransferTable * len(transfers))(*(transfer.table for transfer in transfers))
    for transfer, table in zip(transfers, array, strict=True):
        transfer.table = table
        transfer.choose_path()
    return array
