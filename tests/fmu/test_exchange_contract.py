"""What every component's FMU must do in model exchange, and its derivatives. A new component is covered unasked."""

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from support.exchange import REAL, differences, exchanged
from support.fmus import COMPONENTS, built, driven, excitation

import seafmu
from seafmu.model.layout import layout_of

ALWAYS = ("Vessel", "ReferenceFilter")  # Between them, they have hidden, sampled and continuous states.
pytestmark = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.exhaustive] * (name not in ALWAYS)) for name in COMPONENTS]
)
both = pytest.mark.parametrize("fmi", [2, 3])


@both
def test_fmpy_has_no_finding(name, fmi):
    assert validate_fmu(str(built(name, fmi, exchange=True))) == []


@both
def test_co_simulation_has_the_digits_of_the_fmu_that_the_master_builds(name, fmi):
    with driven(built(name, fmi, exchange=True)) as shipped, driven(built(name, fmi)) as lean:
        assert shipped.start().exercise() == lean.start().exercise()


@both
def test_cvode_agrees_with_co_simulation(name, fmi):
    """The steps are short, so that the error of co-simulation's own Runge-Kutta steps does not count."""
    path = built(name, fmi, exchange=True)
    model = fmpy.read_model_description(path, validate=False)
    inputs = [v for v in model.modelVariables if v.causality == "input" and v.type in REAL]
    values = {v.name: excitation(v.valueReference, float(v.start)) for v in inputs}
    options = {"start_time": 7, "stop_time": 9, "start_values": values, "model_description": model, "validate": False}
    options |= {"output": [v.name for v in model.modelVariables if v.causality == "output"]}
    stepped = fmpy.simulate_fmu(path, fmi_type="CoSimulation", output_interval=0.0025, **options)[::100]
    solved = fmpy.simulate_fmu(
        path, fmi_type="ModelExchange", output_interval=0.25, relative_tolerance=1e-9, record_events=False, **options
    )
    for key in stepped.dtype.names:
        expected, found = (np.array(run[key], dtype=float) for run in (stepped, solved))
        assert found == pytest.approx(expected, abs=1e-5 * abs(expected).max() + 1e-7), key


def check_slopes(fmu, unknowns, knowns, listed):
    """Against differences, the adjoint derivatives, and the `listed` dependencies.

    At a corner or a jump the differences to the two sides disagree, and the slope must lie between them or be refused.
    """
    values, weights, columns = fmu.read(unknowns), np.cos(np.arange(len(unknowns))), {}
    follows = {item.variable.name: {variable.name for variable in item.dependencies} for item in listed}
    for known in knowns:
        step = 1e-6 * (abs(fmu.get(known)) or 1)
        sides = differences(fmu, unknowns, known, step)
        unlisted = [row for row, unknown in enumerate(unknowns) if known not in follows[unknown]]
        assert not sides[:, unlisted].any(), known
        try:
            exact = columns[known] = fmu.along(unknowns, [known], [1.0])
        except FMICallException:
            assert len(sides) < 2 or not np.allclose(*sides, rtol=1e-3, atol=1e-5), known
            continue
        assert not exact[unlisted].any(), known
        if len(sides):
            slack = 1e-4 * abs(exact) + 1e-11 * (abs(values) + 1e-3 * abs(values).max() + 1e-3) / step
            wrong = (exact < sides.min(axis=0) - slack) | (exact > sides.max(axis=0) + slack)
            assert not wrong.any(), (known, np.array(unknowns)[wrong], exact[wrong], sides[:, wrong])
    jacobian = np.reshape(list(columns.values()), (len(columns), len(unknowns))).T
    slack = 1e-9 * (abs(weights) @ abs(jacobian)) + 1e-12 * abs(jacobian).max(initial=0)
    assert (abs(fmu.against(unknowns, list(columns), weights) - weights @ jacobian) <= slack).all()


def test_the_derivatives_during_a_run(name):
    with exchanged(name) as fmu:
        fmu.start().step(0.01, 57)
        tunable = [key for key in fmu.reals("parameter") if fmu.variables[key].variability == "tunable"]
        knowns = ["time", *fmu.states, *fmu.reals("input"), *tunable]
        listed = fmu.description.outputs + fmu.description.derivatives
        check_slopes(fmu, fmu.reals("output") + fmu.rates, knowns, listed)


def test_the_derivatives_in_initialisation_mode(name):
    with exchanged(name) as fmu:
        fmu.enter()
        fmu.excite()
        listed = fmu.description.initialUnknowns
        unknowns = [item.variable.name for item in listed if item.variable.type in REAL]
        check_slopes(fmu, unknowns, fmu.reals("input", "parameter"), listed)


@both
def test_at_rest_the_jacobian_is_that_of_linearize(name, fmi):
    """Of a component with only sampled states, `linearize` gives a discrete model, and D alone can be compared."""
    with exchanged(name, fmi) as fmu:
        fmu.enter()
        fmu.fmu.exitInitializationMode()
        states = None if layout_of(COMPONENTS[name]).continuous else []
        try:
            linear = seafmu.linearize(name, states=states)
        except seafmu.InputError:
            with pytest.raises(FMICallException):
                fmu.jacobian(fmu.rates + fmu.reals("output"), fmu.states + fmu.reals("input"))
            return
        assert linear.states == fmu.states
        expected = np.block([[linear.A, linear.B], [linear.C, linear.D]])
        found = fmu.jacobian(fmu.rates + linear.outputs, linear.states + linear.inputs)
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)
