"""Loops, branches and tables that stay loops, branches and tables in the generated C.

A plain Python loop is unrolled, and `if_else` computes both sides. That is fastest for small things. These are for the
rest: hundreds of wave components, iterations that end early, and tables with thousands of entries. The functions that
they take may use any symbol in scope.

Wherever these take or give a matrix, they also take or give a record: a NamedTuple of scalars, vectors, matrices and
further records. The names cost nothing in the C.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

from seafmu.errors import InputError
from seafmu.model.fields import (
    PackedBody,
    Shapes,
    dense,
    each_field,
    is_record,
    named_fields,
    pack,
    packed_shape,
    require_shapes,
    shapes_of,
    unpack,
)
from seafmu.model.ports import Expr

__all__ = ["each_field", "for_columns", "iterate", "optional", "subroutine", "sum_over", "table"]

Size = tuple[int, int]
_GROUP = 50  # Columns that are not in use are skipped so many at a time.
_PASSES = 4  # Passes are skipped in so many groups, and groups of groups, so that ending early is cheap.


def subroutine(body: Callable[..., Expr], *shapes: Shapes) -> Callable[..., Expr]:
    """`body` as one piece of C, however often it is called.

    `shapes` has (rows, columns) for each argument. Without them, the shapes are those of the call.
    """
    routine_for = _routines(body, shapes, lambda function: function)
    return lambda *arguments: routine_for(arguments)()


def optional(body: Callable[..., Expr], *shapes: Shapes, passes_through: bool = False) -> Callable[..., Expr]:
    """Like `subroutine`, with a condition before the arguments. Where that is false, `body` costs nothing.

    The result is then zeros, or the first argument if that `passes_through`.
    """

    def branch(function: Any) -> Any:
        inputs = function.mx_in()
        skipped = inputs[0] if passes_through else casadi.MX.zeros(*function.size_out(0))
        switch = casadi.Function.if_else("switch", function, casadi.Function("skipped", inputs, [skipped]))
        condition = casadi.MX.sym("condition")
        return casadi.Function("branch", [condition, *inputs], [switch(condition, *inputs)], {"never_inline": True})

    def like_first(first: Expr, *rest: Expr) -> Expr:
        result = body(first, *rest)
        require_shapes(result, shapes_of(first))
        return result

    routine_for = _routines(like_first if passes_through else body, shapes, branch)
    return lambda holds, *arguments: routine_for(arguments)(holds != 0)


def iterate(
    step: Callable[[Expr], Expr], start: Expr, count: int, unless: Callable[[Expr], Expr] | None = None
) -> Expr:
    """Apply `step` to a vector, matrix or record `count` times, or until `unless` holds for it."""
    value, shapes = each_field(dense, start), shapes_of(start)

    def like_start(value: Expr) -> Expr:
        result = step(value)
        require_shapes(result, shapes)
        return result

    if unless is None:
        always = subroutine(like_start, shapes)
        for _ in range(count):
            value = always(value)
        return value
    passes: list[Callable[..., Expr]] = []
    if count > _PASSES:
        group = optional(lambda x: iterate(step, x, count // _PASSES, unless), shapes, passes_through=True)
        passes, count = [group] * _PASSES, count % _PASSES
    if count:
        passes += [optional(step, shapes, passes_through=True)] * count
    for sometimes in passes:
        value = sometimes(casadi.logic_not(unless(value)), value)
    return value


def for_columns(body: Callable[[Expr], Expr], columns: Expr, count: Expr = math.inf) -> Expr:
    """`body` of each of the first `count` columns of a matrix, side by side, and zeros for the rest.

    Of a record, `body` gets one column of each field. If it gives a record, each field's values are put side by side.
    """
    parts, shapes = _split_columns(columns)
    packed = PackedBody(body, shapes)
    results = _for_columns(packed, parts, count)
    return unpack(packed.result, results)


def sum_over(term: Callable[[Expr], Expr], columns: Expr, count: Expr, block: int = 10) -> Expr:
    """The sum of `term` over the columns of a matrix, at the cost of the first `count` only.

    Columns are taken `block` at a time, so those after the first `count` must give zero. `block` divides their number.
    Of a record, `term` gets one column of each field, and records are summed field by field. A plain tuple of matrices
    stands for them stacked. Both spare copying the matrices together.
    """
    if isinstance(columns, tuple) and not is_record(columns):
        parts, shapes = [dense(part) for part in columns], None
    else:
        parts, shapes = _split_columns(columns)
    packed = PackedBody(term, shapes)
    total = _sum_over(packed, parts, count, block)
    return unpack(packed.result, total)


def table(rows: Any) -> Callable[[Expr], Expr]:
    """A function that gives a row of a table of numbers as a column, by a whole number that must be in range.

    A record of tables, each with the same number of rows, gives a record.
    """
    parts, shapes = _split_columns(each_field(lambda field: np.atleast_2d(np.asarray(field, dtype=float).T), rows))
    entries = casadi.vertcat(*parts)
    number, width = casadi.MX.sym("number"), entries.size1()
    row = casadi.MX(casadi.vec(entries)).nz[number * width + casadi.DM(range(width))]
    # CasADi would find that the row does not follow the number. With this weight it assumes that it does.
    look_up = casadi.Function("row", [number], [row], {"never_inline": True, "ad_weight_sp": -1})
    return lambda number: unpack(shapes, look_up(number))


def _routines(
    body: Callable[..., Expr], declared: Sequence[Shapes], wrap: Callable[[Any], Any]
) -> Callable[[Sequence[Expr]], Callable[..., Expr]]:
    """Given the arguments of a call, the call itself. That takes any arguments that `wrap` has put before them.

    `body` is traced at once if its shapes are known, and otherwise once for each set of shapes that it is called with.
    """
    traced: dict[str, tuple[Any, Expr, Shapes]] = {}

    def trace(shapes: Sequence[Shapes]) -> tuple[Any, Expr, Shapes]:
        key = repr(list(shapes))  # Records of two types are equal if their fields are, but they print differently.
        if key not in traced:
            packed = PackedBody(body, *shapes)
            function, outer = _close_over(packed, [packed_shape(one) for one in shapes])
            traced[key] = wrap(function), outer, packed.result
        return traced[key]

    def routine_for(arguments: Sequence[Expr]) -> Callable[..., Expr]:
        for argument, shapes in zip(arguments, declared, strict=False):
            require_shapes(argument, shapes)
        function, outer, result = trace(declared or [shapes_of(argument) for argument in arguments])
        return lambda *before: unpack(result, function(*before, *map(pack, arguments), outer))

    if declared or not inspect.signature(body).parameters:
        trace(declared)
    return routine_for


def _close_over(body: Callable[..., Expr], shapes: Sequence[Size]) -> tuple[Any, Expr]:
    """`body` as a CasADi function of its arguments and of the outer symbols that it uses, and those symbols."""
    arguments = [casadi.SX.sym("argument", *shape) for shape in shapes]
    result = casadi.densify(casadi.SX(body(*arguments)))
    own = {symbol.element_hash() for argument in arguments for symbol in argument.nonzeros()}
    outer = [symbol for symbol in casadi.symvar(result) if symbol.element_hash() not in own]
    symbols = casadi.vertcat(casadi.SX(0, 1), *outer)
    # CasADi's search for common subexpressions can take two symbols of one name for the same, so each gets its own.
    inputs = [casadi.SX.sym(f"input{n}", *given.shape) for n, given in enumerate([*arguments, symbols])]
    results = casadi.substitute([result], [*arguments, symbols], inputs)
    function = casadi.Function("routine", inputs, results, {"cse": True, "never_inline": True})
    return function, symbols if outer else casadi.DM(0, 1)


def _split_columns(columns: Expr) -> tuple[list[Expr], Shapes]:
    """The fields of a record, which have a column for each item, and the shapes of one item."""
    columns = each_field(dense, columns)
    fields = named_fields(columns)
    if len({field.size2() for field in fields.values()}) > 1:
        found = ", ".join(f"{name} has {field.size2()}" for name, field in fields.items())
        raise InputError(f"Every field needs the same number of items, but {found}.")
    return list(fields.values()), each_field(lambda field: (field.size1(), 1), columns)


# These take the columns in parts, each as an argument of its own. The C then points at a part where it is stored.


def _for_columns(body: Callable[[Expr], Expr], parts: Sequence[Expr], count: Expr) -> Expr:
    if _fills_groups(parts):
        group = optional(lambda left, *some: _for_columns(body, some, left))
        return casadi.horzcat(*(group(count > first, count - first, *some) for first, some in _blocks(parts, _GROUP)))
    call = optional(lambda *column: body(casadi.vertcat(*column)))
    return casadi.horzcat(*(call(count > first, *column) for first, column in _blocks(parts, 1)))


def _sum_over(term: Callable[[Expr], Expr], parts: Sequence[Expr], count: Expr, block: int) -> Expr:
    if _fills_groups(parts) and _GROUP % block == 0:
        group = optional(lambda left, *some: _sum_over(term, some, left, block))
        return sum(group(count > first, count - first, *some) for first, some in _blocks(parts, _GROUP))
    shapes = [(part.size1(), block) for part in parts]
    call = optional(lambda *some: sum(map(term, casadi.horzsplit(casadi.vertcat(*some)))), *shapes)
    return sum(call(count > first, *some) for first, some in _blocks(parts, block))


def _fills_groups(parts: Sequence[Expr]) -> bool:
    size: int = parts[0].size2()
    return size > _GROUP and size % _GROUP == 0


def _blocks(parts: Sequence[Expr], size: int) -> list[tuple[int, tuple[Expr, ...]]]:
    """The columns `size` at a time: the number of the first, and those columns of each part."""
    blocks = zip(*(casadi.horzsplit(part, size) for part in parts), strict=True)
    return [(number * size, some) for number, some in enumerate(blocks)]
