"""Laying out a plan's signals, and the FMI calls that move them, for the step loop."""

import contextlib
import ctypes
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafmu.errors import SeafmuError
from seafmu.fmu.interface import Storage, Value, Variable
from seafmu.master.arena import Arena
from seafmu.master.messages import address
from seafmu.master.native import NUMBER_TYPES, SlaveStruct, TermStruct, TransferStruct
from seafmu.master.slave import Slave
from seafmu.system.plan import Plan, Signal

_ACCESSOR = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_void_p)
_ZERO = 0  # The slot of a signal that is always zero.


class Transfer:
    """The arrays behind one `TransferStruct`: the variables of one type in one slave, all set or all got."""

    def __init__(self, slave: Slave, signals: list[Signal], direction: str, transfers: "Transfers") -> None:
        self.signals = signals
        self.variables = variables = [signal.variable for signal in signals]
        # What a foreign FMU was last given stays in `values`, since the FMU may not be asked for it before its step.
        self._keeps_values = direction == "Set" and not slave.interface.is_ours
        references, count = [variable.reference for variable in variables if variable.element == 0], len(variables)
        self._references, self.slots = (
            transfers.arena.zeros(len(references), np.uint32),
            transfers.arena.zeros(count, np.int64),
        )
        self._references[:] = references
        self.factors, self.offsets, self.values, self._typed_values = transfers.arena.zeros(4 * count).reshape(4, count)
        name, number_type = slave.accessor(variables[0])
        is_text = variables[0].type == "string"
        self._function = (
            self._text_accessor(slave, direction, transfers) if is_text else slave.binary.function(direction + name)
        )
        # Our native FMUs fail rather than give a value that is not finite, and a parameter may be infinite.
        is_native = slave.interface.is_ours and not slave.interface.needs_tool
        self.is_checked = not (is_native or _is_parameter(variables[0]))
        arrays = self._references, self.slots, self.factors, self.offsets, self.values, self._typed_values
        self.table = TransferStruct(
            address(self._function),
            0 if is_text else NUMBER_TYPES.index(number_type),
            slave.version == 3 and not is_text,
            len(self._references),
            len(variables),
            *(array.ctypes.data for array in arrays),
            self.is_checked,
        )

    def choose_path(self) -> None:
        """Let the FMU use the signals where they lie, if they need no gathering, scaling or converting."""
        is_plain = self.variables[0].type == "real" and self.table.type == 0 and not self._keeps_values
        is_unscaled = (self.factors == 1).all() and not self.offsets.any()
        self.table.direct = bool(is_plain and is_unscaled and (np.diff(self.slots) == 1).all())

    def _text_accessor(self, slave: Slave, direction: str, transfers: "Transfers") -> Any:
        """A string travels through the loop as its number in `transfers.texts`."""

        def access(*_: object) -> int:
            try:
                for index, variable in enumerate(self.variables):
                    if direction == "Get":
                        self.values[index] = transfers.encode(slave.get(variable))
                    elif variable.element == 0:
                        numbers = self.values[index : index + variable.size]
                        slave.set_stored(variable, [transfers.texts[int(number)] for number in numbers])
            except SeafmuError:
                return 3
            return 0

        return _ACCESSOR(access)


@dataclass(frozen=True)
class Scaling:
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


class Transfers:
    """`read` has a scaling for each signal that the loop gets, and `written` one for each input that it sets.

    `held` has the elements of partly connected arrays that the loop sets only because an array is set as a whole.
    """

    def __init__(self, plan: Plan, slaves: Mapping[str, Slave], watched: Iterable[Signal], stop: float | None) -> None:
        self.arena = Arena()
        """All that the loop reads or changes here."""
        self.texts = [""]
        self._text_numbers = {"": 0}
        self.read: dict[Signal, Scaling] = {}
        self.written: dict[Signal, Scaling] = {}
        self.held: dict[tuple[str, Storage], Scaling] = {}
        self.names = ["zero"]
        terms: dict[str, list[TermStruct]] = {name: [] for name in slaves}
        # All names of one value share its slot, so that an override under one name is seen under the others.
        wanted = dict.fromkeys([*(wire.source for wire in plan.wires), *watched])
        firsts = {_value_behind(signal): signal for signal in reversed(wanted)}
        self._getters = self._transfers(slaves, (s for s in wanted if firsts[_value_behind(s)] == s), "Get")
        setters = self._transfers(slaves, (signal for signal in plan.drivers if signal.variable.tunable), "Set")
        given = {(signal.instance, signal.variable.storage): (signal, value) for signal, value in plan.values.items()}

        for signal, transfer, index in _entries(self._getters):
            transfer.slots[index] = len(self.names)
            self.names.append(signal.name)
            self.read[signal] = Scaling(transfer, index, *signal.variable.scale)
            transfer.factors[index], transfer.offsets[index] = signal.variable.scale
        self.read |= {signal: self.read[firsts[_value_behind(signal)]] for signal in wanted}
        for signal, transfer, index in _entries(setters):
            variable = signal.variable
            if wires := plan.drivers.get(signal):
                slot, factor = self.read[wires[0].source].slot, wires[0].factor
                if len(wires) > 1:
                    slot, factor = len(self.names), 1.0
                    self.names.append(signal.name)
                    terms[signal.instance] += [TermStruct(slot, self.read[w.source].slot, w.factor) for w in wires]
                transfer.slots[index] = slot
                own_factor, own_offset = variable.scale
                offset = sum(wire.offset for wire in wires) - own_offset
                self.written[signal] = Scaling(transfer, index, factor / own_factor, offset / own_factor)
            else:
                transfer.slots[index] = _ZERO
                named, start = given.get((signal.instance, variable.storage), (signal, _start_of(variable)))
                stored = self.encode(named.variable.to_stored(start))
                self.held[signal.instance, variable.storage] = Scaling(transfer, index, 0, stored)
        for scaling in (*self.written.values(), *self.held.values()):
            scaling.transfer.factors[scaling.index], scaling.transfer.offsets[scaling.index] = (
                scaling.factor,
                scaling.offset,
            )
        self.signals = self.arena.zeros(len(self.names))
        self._guess(plan)

        self.slaves = self.arena.structures(SlaveStruct, [SlaveStruct() for _ in slaves])
        for table, (name, slave) in zip(self.slaves, slaves.items(), strict=True):
            interface = slave.interface
            _point_at_its_step(table, slave)
            table.time, table.whole = plan.system.experiment.start, True
            table.stop = stop if stop is not None and interface.variable_step and not interface.is_ours else math.inf
            table.every = table.next = plan.slots[name].every
            table.setter_count, table.setters = len(setters[name]), _array(self.arena, setters[name])
            table.term_count, table.terms = len(terms[name]), self.arena.structures(TermStruct, terms[name])
            table.getter_count, table.getters = len(self._getters[name]), _array(self.arena, self._getters[name])

    def _guess(self, plan: Plan) -> None:
        """Until an output has been read, it stands at the value that leaves an input of its own at its start value."""
        for wire in reversed(plan.wires):
            start = self.encode(plan.values.get(wire.target, _start_of(wire.target.variable)))
            if wire.factor and math.isfinite(start):
                share = start / len(plan.drivers[wire.target])
                self.signals[self.read[wire.source].slot] = (share - wire.offset) / wire.factor

    def setters_for(self, slaves: Mapping[str, Slave], signals: Iterable[Signal]) -> dict[str, list[Transfer]]:
        """Further calls, by instance, that set these from their `values`."""
        return self._transfers(slaves, signals, "Set")

    @contextlib.contextmanager
    def unchecked(self) -> Iterator[None]:
        """Within the block, the loop takes values that are not finite."""
        transfers = [transfer for transfers in self._getters.values() for transfer in transfers]
        for transfer in transfers:
            transfer.table.checked = False
        yield
        for transfer in transfers:
            transfer.table.checked = transfer.is_checked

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
        return (
            float(number) if variable.type == "real" else bool(number) if variable.type == "boolean" else round(number)
        )

    def _transfers(
        self, slaves: Mapping[str, Slave], signals: Iterable[Signal], direction: str
    ) -> dict[str, list[Transfer]]:
        wanted: dict[str, dict[tuple[str, bool], list[Signal]]] = {name: {} for name in slaves}
        for signal in dict.fromkeys(signals):
            kind = slaves[signal.instance].accessor(signal.variable)[0], _is_parameter(signal.variable)
            wanted[signal.instance].setdefault(kind, []).append(signal)
        return {
            name: [
                Transfer(slaves[name], _in_whole_arrays(slaves[name], group), direction, self)
                for group in groups.values()
            ]
            for name, groups in wanted.items()
        }


def _point_at_its_step(table: SlaveStruct, slave: Slave) -> None:
    binary, table.instance = slave.binary, slave.instance
    if slave.solver:
        table.version, (table.stepped, table.do_step) = 3, slave.solver.addresses
        return
    table.version, table.stepped, table.do_step = slave.version, slave.instance, address(binary.function("DoStep"))
    table.get_boolean_status, table.get_real_status = (
        address(binary.function(status)) if slave.version == 2 and binary.has(status) else None
        for status in ("GetBooleanStatus", "GetRealStatus")
    )


def _value_behind(signal: Signal) -> object:
    return signal.instance, signal.variable.storage, signal.variable.scale


def _is_parameter(variable: Variable) -> bool:
    return variable.is_constant and variable.causality != "output"


def _start_of(variable: Variable) -> Value:
    return variable.start or ("" if variable.type == "string" else 0)


def _in_whole_arrays(slave: Slave, signals: list[Signal]) -> list[Signal]:
    """The signals, each among the other elements of its array. An element that has two names is in two such arrays."""
    arrays: list[list[Signal]] = []
    copies: dict[int, list[tuple[list[Signal], set[int]]]] = {}
    for signal in signals:
        variable = signal.variable
        if variable.size == 1:
            arrays.append([signal])
            continue
        found = copies.setdefault(variable.reference, [])
        if all(variable.element in taken for _, taken in found):
            arrays.append([Signal.of(slave.name, other) for other in slave.interface.whole_array(variable)])
            found.append((arrays[-1], set()))
        array, taken = next(item for item in found if variable.element not in item[1])
        array[variable.element] = signal
        taken.add(variable.element)
    return [signal for array in arrays for signal in array]


def _entries(transfers: Mapping[str, list[Transfer]]) -> list[tuple[Signal, Transfer, int]]:
    listed = (transfer for items in transfers.values() for transfer in items)
    return [(signal, transfer, index) for transfer in listed for index, signal in enumerate(transfer.signals)]


def _array(arena: Arena, transfers: Sequence[Transfer]) -> Any:
    """The transfers' structures side by side. Each transfer then holds its own place there."""
    array = arena.structures(TransferStruct, [transfer.table for transfer in transfers])
    for transfer, table in zip(transfers, array, strict=True):
        transfer.table = table
        transfer.choose_path()
    return array
