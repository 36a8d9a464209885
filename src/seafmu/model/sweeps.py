"""The derivatives of a traced component's equations, by CasADi's automatic differentiation."""

import casadi

from seafmu.model.tracing import TracedModel

STAGES = ("setup", "initialize", "derivatives", "outputs")
"""In the order in which one feeds the next. Sampled states are held, so `update` needs no derivative."""


def sweeps(model: TracedModel, *, adjoint: bool, unmoved: float = 0.0) -> list[casadi.Function]:
    """For each stage, its Jacobian or the transpose times a seed, as a function of the whole vector and the seed.

    An entry that no seed can reach is `unmoved`.
    """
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
        entries = [unmoved if entry.is_zero() else entry for entry in product.nonzeros()] if unmoved else [product]
        functions.append(casadi.Function(f"sweep_{stage}", [vector, seed], [casadi.vertcat(*entries)]))
    return functions
