"""The CasADi functions behind `for_columns` and `sum_over`.

Each is one call in a component's equations. It takes the count, each row of the columns, and the outer symbols. As it
stands it serves Python and the derivatives. `seafmu.fmu.column_loops` knows it by its name, and writes its C as a loop.
"""

from collections.abc import Sequence
from typing import Any

import casadi

from seafmu.model.ports import Expr

LANES = 8
"""Column i is added to the partial sum i mod LANES. So the order of adding is the same on every processor."""

ITEM, EACH, SUM, ROW = "loop_item", "loop_each", "loop_sum", "table_row"


def switched(function: Any, skipped: Any) -> Any:
    """A function of a condition and the same arguments, which is `function` where that holds and else `skipped`."""
    inputs, condition = function.mx_in(), casadi.MX.sym("condition")
    switch = casadi.Function.if_else("switch", function, skipped)
    return casadi.Function("branch", [condition, *inputs], [switch(condition, *inputs)], {"never_inline": True})


def zeros_like(function: Any) -> Any:
    return casadi.Function("skipped", function.mx_in(), [casadi.MX.zeros(*function.size_out(0))])


def each_column(item: Any, rows: Sequence[Expr], count: Expr, outer: Expr) -> Expr:
    """`item` takes one column and the outer symbols."""
    inputs, results = _results(item, rows[0].numel())
    function = casadi.Function(EACH, inputs, [results.T], {"never_inline": True})
    return casadi.reshape(function(count, *rows, outer).T, item.size1_out(0), -1)


def column_sum(item: Any, rows: Sequence[Expr], count: Expr, outer: Expr) -> Expr:
    size = rows[0].numel()
    inputs, results = _results(item, size)
    terms = casadi.SX.sym("terms", size)
    add = casadi.Function("add", [terms], [_in_lanes(terms.nonzeros())])
    always = casadi.Function("sums", inputs, [add.map(results.size1())(results.T).T])
    total = switched(always, zeros_like(always))(inputs[0] > 0, *inputs)
    function = casadi.Function(SUM, inputs, [total], {"never_inline": True})
    return casadi.reshape(function(count, *rows, outer), *item.size_out(0))


def _results(item: Any, size: int) -> tuple[list[Expr], Expr]:
    """Symbols for the arguments of a loop, and the results of the items, with a column for each."""
    count, outer = casadi.MX.sym("count"), casadi.MX.sym("outer", item.size1_in(1))
    rows = [casadi.MX.sym(f"row{number}", 1, size) for number in range(item.size1_in(0))]
    is_used = count > casadi.DM(range(size)).T
    results = switched(item, zeros_like(item)).map(size)(is_used, casadi.vertcat(*rows), casadi.repmat(outer, 1, size))
    return [count, *rows, outer], casadi.reshape(results, -1, size)


def _in_lanes(terms: Sequence[Expr]) -> Expr:
    return sum(sum(terms[lane::LANES]) for lane in range(LANES))
