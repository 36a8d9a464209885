"""Which parameters reach a component's outputs, by the structure of its traced equations."""

import casadi as ca

from seafmu.model.tracing import trace


def without_influence(component, fixed):
    """The names of the parameters that no output depends on, at any time, once those in `fixed` have their values.

    The inside of a loop or a subroutine is not simplified, so there may be more.
    """
    model = trace(component)
    layout, symbols = model.layout, ca.SX.sym("v", model.size)
    vector = ca.SX(symbols)
    for name, value in fixed.items():
        vector[layout.by_name[name].index] = value
    stages = {"setup": model.derived, "initialize": layout.states, "update": layout.states}
    stages |= {"derivatives": layout.continuous, "outputs": layout.outputs}
    sources = {}
    for stage, targets in stages.items():
        result = model.functions[stage](vector)[: len(targets)] if targets else ca.SX(0, 1)
        for row, column in zip(*ca.jacobian_sparsity(result, symbols).get_triplet(), strict=True):
            sources.setdefault(targets[row], set()).add(column)
        if stage == "setup":
            for index, entry in zip(targets, ca.vertsplit(result), strict=True):
                vector[index] = entry if entry.is_constant() else vector[index]

    reached, new = set(), {scalar.index for scalar in layout.scalars if scalar.causality == "output"}
    while new:
        reached |= new
        new = set().union(*(sources.get(index, ()) for index in new))
        new |= {layout.max_step} if reached.intersection(layout.continuous) else set()
        new |= {layout.sample_time} if reached.intersection(layout.states) else set()
        new -= reached
    return {layout.names[index] for index in layout.parameters if index not in reached} - set(fixed)
