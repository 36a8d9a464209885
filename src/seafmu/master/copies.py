"""One copy in a batch: its simulation, and the tables by which c/batch.c reaches its inputs and outputs."""

import ctypes
import math
from collections.abc import Mapping, Sequence
from ctypes import POINTER, c_double, c_int64, c_void_p
from typing import Any

import numpy as np

from seafmu.master.binary import BinaryCache
from seafmu.master.native import TransferStruct, fields
from seafmu.master.simulation import Simulation
from seafmu.master.slave import Slave
from seafmu.master.transfers import Transfer, Transfers
from seafmu.system.plan import Action, Plan, Signal

_MOST_FETCHED = 4096


class _ColumnStruct(ctypes.Structure):
    _fields_ = fields((c_void_p, "first second"), (c_double, "factor offset"))


class _ReceiverStruct(ctypes.Structure):
    _fields_ = fields((c_int64, "slave is_overridden setter_count"), (POINTER(TransferStruct), "setters"))


class CopyStruct(ctypes.Structure):
    _fields_ = fields(
        (c_void_p, "loop"),
        (c_int64, "receiver_count"),
        (POINTER(_ReceiverStruct), "receivers"),
        (POINTER(_ColumnStruct), "inputs outputs"),
        (c_int64, "last_step result region_count"),
        (c_void_p, "regions"),
    )


class Copy(Simulation):
    """`overrides` are the actions that take over those of the `inputs` that the system drives.

    Its table is filled in by `start_again`.
    """

    def __init__(
        self,
        plan: Plan,
        table: CopyStruct,
        inputs: Sequence[Signal],
        outputs: Sequence[Signal],
        overrides: Sequence[Action],
        binaries: BinaryCache,
    ) -> None:
        self._table, self._inputs, self._overrides = table, inputs, overrides
        self._outputs = outputs
        self._watched = [*outputs, *(signal for signal in inputs if signal.variable.causality == "output")]
        self._bound: Transfers | None = None
        super().__init__(plan, shelf=binaries)

    def start_again(self, values: Mapping[str, Any], seed: int) -> None:
        self._table.last_step = -1
        self._reset(values, seed, in_si=True)
        if self._bound is not self._transfers:
            self._bind()
        for action in self._overrides:
            self._events.apply(action)
        self.plan_ahead()

    def play_events(self) -> None:
        self._require_open()
        self._events.apply_due()

    def note(self, result: int) -> None:
        """Take the result of a step in C as one of its own."""
        self._table.last_step = -1
        with self._noting_failure():
            self._stepper.check(result)

    def plan_ahead(self) -> None:
        """Say how far C may take it. An event at the end of a step is played at the start of the next."""
        stepper, time = self._stepper, self._events.next_time()
        is_plain = self.plan.system.experiment.algorithm != "ecco" and not (self._events.is_ramping or self.ended)
        self._table.last_step = -1 if not is_plain else 2**62 if time == math.inf else stepper.steps_until(time)

    def _bind(self) -> None:
        transfers = self._bound = self._transfers
        free = [s for s in self._inputs if s.variable.causality != "output" and s not in transfers.written]
        self._setters = transfers.setters_for(self._slaves, free)
        places = {s: (t, index) for found in self._setters.values() for t in found for index, s in enumerate(t.signals)}
        inputs = [self._input_column(signal, places) for signal in self._inputs]
        outputs = [
            _ColumnStruct(_address(transfers.signals, transfers.read[signal].slot), None, *_to_si(signal))
            for signal in self._outputs
        ]
        array = transfers.arena.structures
        overridden = {signal.instance for signal in self._inputs if signal in transfers.written}
        receivers = [
            _ReceiverStruct(number, name in overridden, len(found), array(TransferStruct, [t.table for t in found]))
            for number, (name, found) in enumerate(self._setters.items())
            if found or name in overridden
        ]
        table = self._table
        table.loop, table.receiver_count = self._stepper.address, len(receivers)
        table.receivers = array(_ReceiverStruct, receivers)
        table.inputs, table.outputs = array(_ColumnStruct, inputs), array(_ColumnStruct, outputs)
        instances = [(slave.instance, _likely_size(slave)) for slave in self._slaves.values()]
        self._regions = np.array([*transfers.arena.regions(), *instances], np.int64)
        table.region_count, table.regions = len(self._regions), self._regions.ctypes.data

    def _input_column(self, signal: Signal, places: Mapping[Signal, tuple[Transfer, int]]) -> _ColumnStruct:
        transfers, (factor, offset) = self._transfers, _to_si(signal)
        factor, offset = 1 / factor, -offset / factor
        if signal.variable.causality == "output":
            scaling = transfers.read[signal]
            addresses = _address(scaling.transfer.offsets, scaling.index), _address(transfers.signals, scaling.slot)
            return _ColumnStruct(*addresses, factor, offset)
        if signal in places:
            place = _address(places[signal][0].values, places[signal][1])
        else:
            place = _address(transfers.written[signal].transfer.offsets, transfers.written[signal].index)
        own_factor, own_offset = signal.variable.scale
        return _ColumnStruct(place, place, factor / own_factor, (offset - own_offset) / own_factor)


def _likely_size(slave: Slave) -> int:
    """A guess at the bytes that a step reads at an instance's address. It is only a hint to the processor."""
    return min(_MOST_FETCHED, 12 * len(slave.interface.variables) + 256)


def _to_si(signal: Signal) -> tuple[float, float]:
    unit = signal.variable.unit
    return (unit.factor, unit.offset) if unit else (1.0, 0.0)


def _address(array: Any, index: int) -> int:
    return int(array.ctypes.data + index * array.itemsize)
