"""The solver of a model-exchange FMU: CVODE, as FMPy ships it, or Euler's method. c/solver.c takes the steps."""

import ctypes
from collections.abc import Callable
from ctypes import byref, c_bool, c_char, c_double, c_int, c_int64, c_void_p
from functools import cache
from typing import Any

import numpy as np

from seafmu.errors import RunError
from seafmu.master import programs
from seafmu.master.binary import Binary
from seafmu.master.messages import address
from seafmu.master.native import MAY_WAIT, fields
from seafmu.system.plan import Slot

TOLERANCE = 1e-6  # Where neither the system nor the FMU has one.
_BDF = 2


class _SolverStruct(ctypes.Structure):
    _fields_ = fields(
        (c_void_p, "instance"),
        (c_int64, "version state_count indicator_count needs_completion"),
        (c_void_p, "enter_event_mode enter_continuous_mode set_time"),
        (c_void_p, "set_states get_states get_rates get_indicators get_nominals update complete"),
        (c_void_p, "cvode vector tolerance_vector advance restart set_stop set_tolerances numbers_of"),
        (c_double, "tolerance"),
        (c_void_p, "states tolerances seen found"),
        (c_double, "time next_event"),
        (c_int64, "is_fresh ended status stalls"),
        (c_void_p, "refusal may_wait"),
        (c_char * 400, "reason"),
    )


class Solver:
    """`addresses` are those of the solver and of its step, which the loop calls as it does fmi3DoStep."""

    def __init__(self, slot: Slot, binary: Binary, instance: int) -> None:
        interface, self._library = slot.interface, programs.library("solver")
        states, indicators, is_2 = interface.state_count, interface.indicator_count, interface.fmi == 2
        functions = {  # With whether this FMU needs each.
            "enter_event_mode": ("EnterEventMode", True),
            "enter_continuous_mode": ("EnterContinuousTimeMode", True),
            "set_time": ("SetTime", True),
            "update": ("NewDiscreteStates" if is_2 else "UpdateDiscreteStates", True),
            "complete": ("CompletedIntegratorStep", interface.needs_completion),
            "set_states": ("SetContinuousStates", states),
            "get_states": ("GetContinuousStates", states),
            "get_nominals": ("GetNominalsOfContinuousStates", states),
            "get_rates": ("GetDerivatives" if is_2 else "GetContinuousStateDerivatives", states),
            "get_indicators": ("GetEventIndicators", indicators),
        }
        self._arrays = np.zeros((4, 2 * states + indicators + 1))
        self._table = _SolverStruct(
            instance,
            interface.fmi,
            states,
            indicators,
            interface.needs_completion,
            may_wait=address(MAY_WAIT),
            **{key: address(binary.function(name)) for key, (name, is_needed) in functions.items() if is_needed},
            **{
                key: array.ctypes.data
                for key, array in zip(("states", "tolerances", "seen", "found"), self._arrays, strict=True)
            },
        )
        self.addresses = ctypes.addressof(self._table), address(self._library.seafmu_step)
        self._to_free: list[tuple[Callable[..., object], object]] = []
        if slot.solver == "cvode":
            self._start_cvode(slot.name)

    @property
    def reason(self) -> str:
        """Why the solver has given up, if it has."""
        return bytes(self._table.reason).decode(errors="replace").rstrip(". \n")

    def use_tolerance(self, tolerance: float | None) -> float | None:
        """Returns the one to tell the FMU, which is none for a fixed step."""
        self._table.tolerance = tolerance or TOLERANCE
        return self._table.tolerance if self._table.cvode else tolerance

    def begin(self, time: float) -> int:
        return int(self._library.seafmu_begin(byref(self._table), c_double(time)))

    def step(self, time: float, size: float) -> int:
        reports = (byref(kind()) for kind in (c_bool, c_bool, c_bool, c_double))
        return int(self._library.seafmu_step(byref(self._table), c_double(time), c_double(size), False, *reports))

    def forget(self) -> None:
        """The next step starts afresh, from the state that the FMU has then."""
        self._table.time, self._table.ended = float("nan"), False

    def close(self) -> None:
        while self._to_free:
            free, item = self._to_free.pop()
            free(item)

    def _start_cvode(self, name: str) -> None:
        table, size, ours = self._table, c_int64(max(self._table.state_count, 1)), self._library
        try:
            find = _sundials()
        except OSError:
            raise RunError(
                f'{name} is for model exchange, and FMPy has no CVODE for this platform. Give it solver = "euler".'
            ) from None

        def made(maker: str, free: str, *arguments: object) -> c_void_p:
            function = find(maker)
            function.restype = c_void_p
            item = c_void_p(function(*arguments))
            self._to_free.append((find(free), byref(item) if free == "CVodeFree" else item))
            return item

        context = c_void_p()
        find("SUNContext_Create")(c_int(0), byref(context))
        self._to_free.append((find("SUNContext_Free"), byref(context)))
        find("SUNContext_ClearErrHandlers")(context)
        find("SUNContext_PushErrHandler")(context, ours.seafmu_complaint, byref(table))
        vector, tolerances = (
            made("N_VMake_Serial", "N_VDestroy", size, c_void_p(numbers), context)
            for numbers in (table.states, table.tolerances)
        )
        matrix = made("SUNDenseMatrix", "SUNMatDestroy", size, size, context)
        linear = made("SUNLinSol_Dense", "SUNLinSolFree", vector, matrix, context)
        cvode = made("CVodeCreate", "CVodeFree", _BDF, context)
        failed = [
            find("CVodeInit")(cvode, ours.seafmu_rates, c_double(0), vector),
            find("CVodeSetUserData")(cvode, byref(table)),
            find("CVodeSetLinearSolver")(cvode, linear, matrix),
            find("CVodeRootInit")(cvode, table.indicator_count, ours.seafmu_indicators),
            find("CVodeSetMaxHnilWarns")(cvode, -1),
        ]
        if any(failed):
            raise RunError(f"{name}: {self.reason or 'CVODE cannot start'}.")
        table.cvode, table.vector, table.tolerance_vector = cvode, vector, tolerances
        called = "CVode", "CVodeReInit", "CVodeSetStopTime", "CVodeSVtolerances", "N_VGetArrayPointer_Serial"
        table.advance, table.restart, table.set_stop, table.set_tolerances, table.numbers_of = (
            address(find(function)) for function in called
        )


@cache
def _sundials() -> Callable[[str], Any]:
    """Finds a function of SUNDIALS by its name. Each is a new object, so that FMPy's own keep their argument types."""
    from fmpy.sundials import libraries

    loaded = [item for item in vars(libraries).values() if isinstance(item, ctypes.CDLL)]
    return lambda name: next(library[name] for library in loaded if hasattr(library, name))
