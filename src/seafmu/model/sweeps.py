"""The derivatives of a traced component's equations, by CasADi's automatic differentiation."""

import casadi

from seafmu.model.tracing import TracedModel

STAGES = ("setup", "initialize", "derivatives", "outputs")
"""In the order in which one feeds the next. Sampled states are held, so `update` needs no derivative."""


def sweeps(model: TracedModel, *, adjoint: bool) -> list[casadi.Function]:
    """For each stage, its Jacobian or the transpose times a seed, as a function of the whole vector and the seed."""
    vector, functions = casadi.SX.sym("v", model.size), []
    for stage in STAGES:
        computed = casadi.SX(model.functions[stage](vector))
        if stage == "setup":
            computed = computed[: len(model.derived)]
        seed = casadi.SX.sym("seed", computed.numel() if adjoint else model.size)
        if computed.numel():
            product = casadi.densify(casadi.jtimes(computed, vector, seed, adjoint))
        else:
            product = casadi.SX.zeros(model.size * adjoint)
        functions.append(casadi.Function(f"sweep_{stage}", [vector, seed], [product]))
    return functions
