"""Our FMUs in model exchange, and their derivatives, as FMPy sees them."""

from contextlib import contextmanager
from ctypes import c_double

import numpy as np
from fmpy.fmi1 import FMICallException

from support.fmus import Driver, built

REAL = ("Real", "Float64")


class Differentiable(Driver):
    """In co-simulation. Each call takes several real variables by name."""

    def reals(self, *causalities):
        return [
            name for causality in causalities for name in self.named(causality) if self.variables[name].type in REAL
        ]

    @property
    def states(self):
        return [item.variable.derivative.name for item in self.description.derivatives]

    @property
    def rates(self):
        return [item.variable.name for item in self.description.derivatives]

    def references(self, names):
        return [self.variables[name].valueReference for name in names]

    def read(self, names):
        return np.array((self.fmu.getReal if self.version == 2 else self.fmu.getFloat64)(self.references(names)))

    def along(self, unknowns, knowns, seed):
        return np.array(self.fmu.getDirectionalDerivative(self.references(unknowns), self.references(knowns), seed))

    def against(self, unknowns, knowns, seed):
        return np.array(
            self.fmu.getAdjointDerivative(self.references(unknowns), self.references(knowns), seed, len(knowns))
        )

    def jacobian(self, unknowns, knowns):
        columns = [self.along(unknowns, [known], [1.0]) for known in knowns]
        return np.reshape(columns, (len(knowns), len(unknowns))).T


class Exchanger(Differentiable):
    """In model exchange."""

    interface = "ModelExchange"

    def set(self, name, value):
        return self.fmu.setTime(value) if name == "time" else super().set(name, value)

    def start(self, time=0.0):
        return super().start(time).resume()

    def resume(self):
        """End an event. What the FMU says of it is kept."""
        update = self.fmu.newDiscreteStates if self.version == 2 else self.fmu.updateDiscreteStates
        again, terminate, _, self.states_changed, has_next, time = update()
        assert not again and not terminate
        self.next_event = time if has_next else np.inf
        self.fmu.enterContinuousTimeMode()
        return self

    def vector(self, function):
        values = (c_double * len(self.states))()
        function(values, len(values))
        return np.array(values)

    def derivatives(self):
        return self.vector(self.fmu.getDerivatives if self.version == 2 else self.fmu.getContinuousStateDerivatives)

    def step(self, size=0.01, count=1):
        """By Euler's method, with the events at the end of the step."""
        for _ in range(count):
            states = self.vector(self.fmu.getContinuousStates) + size * self.derivatives()
            self.time += size
            self.fmu.setTime(self.time)
            self.fmu.setContinuousStates((c_double * len(states))(*states), len(states))
            if self.fmu.completedIntegratorStep()[0] or self.time >= self.next_event - 1e-9:
                self.fmu.enterEventMode()
                self.resume()


@contextmanager
def exchanged(component, fmi=3, driver=Exchanger, **more):
    fmu = driver(built(component, fmi, exchange=True, **more))
    try:
        yield fmu
    finally:
        fmu.fmu.freeInstance()


def differences(fmu, unknowns, known, step):
    """The quotients of differences to the left and to the right. A side on which the value is refused is left out."""
    here, value, saved, found = fmu.read(unknowns), fmu.get(known), fmu.state_call("get"), []
    for moved in (value - step, value + step):
        try:
            fmu.set(known, moved)
            found.append((fmu.read(unknowns) - here) / (moved - value))
        except FMICallException:
            pass
        fmu.state_call("set", saved)
    fmu.state_call("free", saved)
    return np.reshape(found, (len(found), len(unknowns)))
