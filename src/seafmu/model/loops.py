"""Loops, branches and tables that stay loops, branches and tables in the generated C.

A plain Python loop is unrolled, and `if_else` computes both sides. That is fastest for small things. These are for the
rest: hundreds of wave components, iterations that end early, and tables with thousands of entries. The functions that
they take may use any symbol in scope.
"""

from collections.abc import Callable
from itertools import count as numbers
from typing import Any

import casadi
import numpy as np

from seafmu.model.ports import Expr


def _is_symbolic(*values: Expr) -> bool:
    return any(isinstance(value, casadi.SX) for value in values)


def _dense(value: Expr) -> Expr:
    return casadi.densify(value if _is_symbolic(value) else casadi.DM(value))


def _close_over(body: Callable[[Expr], Expr], shape: tuple[int, int]) -> tuple[Any, Expr]:
    """`body` as a CasADi function of its argument and of the outer symbols that it uses, and those symbols."""
    argument = casadi.SX.sym("argument", *shape)
    result = casadi.densify(casadi.SX(body(argument)))
    own = {symbol.element_hash() for symbol in argument.nonzeros()}
    outer = [symbol for symbol in casadi.symvar(result) if symbol.element_hash() not in own]
    symbols = casadi.vertcat(casadi.SX(0, 1), *outer)
    function = casadi.Function("routine", [argument, symbols], [result], {"cse": True, "never_inline": True})
    return function, symbols if outer else casadi.DM(0, 1)


def subroutine(body: Callable[[Expr], Expr], shape: tuple[int, int]) -> Callable[[Expr], Expr]:
    """`body` as one piece of C, however often it is called. It takes one vector or matrix of that shape."""
    function, outer = _close_over(body, shape)
    return lambda argument: function(_dense(argument), outer)


def optional(
    body: Callable[[Expr], Expr], shape: tuple[int, int], otherwise: Callable[[Expr], Expr] | None = None
) -> Callable[[Expr, Expr], Expr]:
    """Like `subroutine`, with a condition before the argument. Where that is false, `body` costs nothing.

    The result is then `otherwise(argument)`, which may use no other symbol, or else zeros.
    """
    function, outer = _close_over(body, shape)
    inputs = function.mx_in()
    skipped = otherwise(inputs[0]) if otherwise else casadi.MX.zeros(*function.size_out(0))
    switch = casadi.Function.if_else("switch", function, casadi.Function("skipped", inputs, [skipped]))
    condition = casadi.MX.sym("condition")
    branch = casadi.Function("branch", [condition, *inputs], [switch(condition, *inputs)], {"never_inline": True})
    return lambda holds, argument: branch(holds != 0, _dense(argument), outer)


def iterate(
    step: Callable[[Expr], Expr], start: Expr, count: int, unless: Callable[[Expr], Expr] | None = None
) -> Expr:
    """Apply `step` to a vector or matrix `count` times, or until `unless` holds for it."""
    value = _dense(start)
    if unless is None:
        always = subroutine(step, value.shape)
        for _ in range(count):
            value = always(value)
        return value
    group = 4  # Passes are skipped in groups, so that ending early is cheap.
    sometimes = optional(
        step if count <= group else lambda x: iterate(step, x, -(-count // group), unless), value.shape, lambda x: x
    )
    for _ in range(min(count, group)):
        value = sometimes(casadi.logic_not(unless(value)), value)
    return value


def for_columns(body: Callable[[Expr], Expr], columns: Expr) -> Expr:
    """`body` of each column of a matrix, side by side."""
    call = subroutine(body, (columns.shape[0], 1))
    return casadi.horzcat(*(call(column) for column in casadi.horzsplit(_dense(columns))))


def sum_over(term: Callable[[Expr], Expr], columns: Expr, count: Expr, block: int = 10) -> Expr:
    """The sum of `term` over the columns of a matrix, at the cost of the first `count` only.

    Columns are taken `block` at a time, so those after the first `count` must give zero. `block` divides their number.
    """
    call = optional(lambda some: sum(map(term, casadi.horzsplit(some))), (columns.shape[0], block))
    blocks = casadi.horzsplit(_dense(columns), block)
    return sum(call(count > first, some) for first, some in zip(numbers(0, block), blocks, strict=False))


def table(rows: Any) -> Callable[[Expr], Expr]:
    """A function that gives a row of a table of numbers as a column, by a whole number that must be in range."""
    rows = np.asarray(rows, dtype=float)
    number, width = casadi.MX.sym("number"), rows.shape[1]
    entries = casadi.MX(casadi.DM(rows.ravel()))
    row = entries.nz[number * width + casadi.DM(range(width))]
    look_up: Callable[[Expr], Expr] = casadi.Function("row", [number], [row], {"never_inline": True})
    return look_up
