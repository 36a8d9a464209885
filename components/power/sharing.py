"""Sharing a supply's power among the thrusters on it."""

from collections.abc import Callable

import casadi as ca

from seafmu.model import Expr
from seafmu.model.maths import clip


def shared_out(available: Expr, wanted: Expr, rated: Expr, on_supply: Callable[[Expr], Expr]) -> Expr:
    """The most that each thruster may take, so that those on one supply never take more than it has `available`.

    Where too much is wanted, all are cut by the same factor. Where power is left, each gets the same share of what it
    lacks of its rating. All are columns, and `on_supply` gives each thruster the sum over those on its supply.
    """
    wanted = clip(wanted, 0, rated)
    all_wanted = on_supply(wanted)
    granted = clip(available / ca.fmax(all_wanted, 1e-9), 0, 1)
    spare = clip((available - all_wanted) / ca.fmax(on_supply(rated) - all_wanted, 1e-9), 0, 1)
    return granted * wanted + spare * (rated - wanted)
