"""Loops, branches and tables that stay loops, branches and tables in the generated C.

A plain Python loop is unrolled, and `if_else` computes both sides. That is fastest for small things. These are for the
rest: hundreds of wave components, iterations that end early, and tables with thousands of entries. The functions that
they take may use any symbol in scope.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

from seafmu.model.ports import Expr

Size = tuple[int, int]
_GROUP = 50  # Columns that are not in use are skipped so many at a time.


def _is_symbolic(*values: Expr) -> bool:
    return any(isinstance(value, casadi.SX) for value in values)


def _dense(value: Expr) -> Expr:
    return casadi.densify(value if _is_symbolic(value) else casadi.DM(value))


def _close_over(body: Callable[..., Expr], shapes: Sequence[Size]) -> tuple[Any, Expr]:
    """`body` as a CasADi function of its arguments and of the outer symbols that it uses, and those symbols."""
    arguments = [casadi.SX.sym("argument", *shape) for shape in shapes]
    result = casadi.densify(casadi.SX(body(*arguments)))
    own = {symbol.element_hash() for argument in arguments for symbol in argument.nonzeros()}
    outer = [symbol for symbol in casadi.symvar(result) if symbol.element_hash() not in own]
    symbols = casadi.vertcat(casadi.SX(0, 1), *outer)
    function = casadi.Function("routine", [*arguments, symbols], [result], {"cse": True, "never_inline": True})
    return function, symbols if outer else casadi.DM(0, 1)


def subroutine(body: Callable[..., Expr], *shapes: Size) -> Callable[..., Expr]:
    """`body` as one piece of C, however often it is called. It takes vectors or matrices of those shapes."""
    function, outer = _close_over(body, shapes)
    return lambda *arguments: function(*map(_dense, arguments), outer)


def optional(body: Callable[..., Expr], *shapes: Size, passes_through: bool = False) -> Callable[..., Expr]:
    """Like `subroutine`, with a condition before the arguments. Where that is false, `body` costs nothing.

    The result is then zeros, or the first argument if that `passes_through`.
    """
    function, outer = _close_over(body, shapes)
    inputs = function.mx_in()
    skipped = inputs[0] if passes_through else casadi.MX.zeros(*function.size_out(0))
    switch = casadi.Function.if_else("switch", function, casadi.Function("skipped", inputs, [skipped]))
    condition = casadi.MX.sym("condition")
    branch = casadi.Function("branch", [condition, *inputs], [switch(condition, *inputs)], {"never_inline": True})
    return lambda holds, *arguments: branch(holds != 0, *map(_dense, arguments), outer)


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
    body = step if count <= group else lambda x: iterate(step, x, -(-count // group), unless)
    sometimes = optional(body, value.shape, passes_through=True)
    for _ in range(min(count, group)):
        value = sometimes(casadi.logic_not(unless(value)), value)
    return value


def for_columns(body: Callable[[Expr], Expr], columns: Expr, count: Expr = math.inf) -> Expr:
    """`body` of each of the first `count` columns of a matrix, side by side, and zeros for the rest."""
    rows, size = columns.shape
    if size > _GROUP and size % _GROUP == 0:
        group = optional(lambda some, left: for_columns(body, some, left), (rows, _GROUP), (1, 1))
        groups = enumerate(casadi.horzsplit(_dense(columns), _GROUP))
        return casadi.horzcat(*(group(count > n * _GROUP, some, count - n * _GROUP) for n, some in groups))
    call = optional(body, (rows, 1))
    return casadi.horzcat(*(call(count > n, column) for n, column in enumerate(casadi.horzsplit(_dense(columns)))))


def sum_over(term: Callable[[Expr], Expr], columns: Expr, count: Expr, block: int = 10) -> Expr:
    """The sum of `term` over the columns of a matrix, at the cost of the first `count` only.

    Columns are taken `block` at a time, so those after the first `count` must give zero. `block` divides their number.
    A tuple of matrices stands for them stacked, and spares copying them together.
    """
    parts = [_dense(part) for part in (columns if isinstance(columns, tuple) else [columns])]
    if parts[0].shape[1] > _GROUP and parts[0].shape[1] % _GROUP == 0 == _GROUP % block:
        sizes = [(part.shape[0], _GROUP) for part in parts]
        group = optional(lambda left, *some: sum_over(term, some, left, block), (1, 1), *sizes)
        groups = enumerate(zip(*(casadi.horzsplit(part, _GROUP) for part in parts), strict=True))
        return sum(group(count > n * _GROUP, count - n * _GROUP, *some) for n, some in groups)
    shapes = [(part.shape[0], block) for part in parts]
    call = optional(lambda *some: sum(map(term, casadi.horzsplit(casadi.vertcat(*some)))), *shapes)
    blocks = zip(*(casadi.horzsplit(part, block) for part in parts), strict=True)
    return sum(call(count > number * block, *some) for number, some in enumerate(blocks))


def table(rows: Any) -> Callable[[Expr], Expr]:
    """A function that gives a row of a table of numbers as a column, by a whole number that must be in range."""
    rows = np.asarray(rows, dtype=float)
    number, width = casadi.MX.sym("number"), rows.shape[1]
    entries = casadi.MX(casadi.DM(rows.ravel()))
    row = entries.nz[number * width + casadi.DM(range(width))]
    look_up: Callable[[Expr], Expr] = casadi.Function("row", [number], [row], {"never_inline": True})
    return look_up
