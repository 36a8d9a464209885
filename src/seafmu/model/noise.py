"""Random numbers as ordinary state: L'Ecuyer's MRG32k3a, whose arithmetic is exact in doubles."""

import math
import zlib
from collections.abc import Sequence

import casadi
import numpy as np

from seafmu.model.loops import subroutine
from seafmu.model.ports import Expr

STATE_SIZE = 6
_UNROLLED = 20
_M1, _M2 = 4294967087.0, 4294944443.0
_PRIME = 67108859.0  # The largest prime below 2^26, so that squares stay below 2^53.


def _modulo(value: Expr, modulus: float) -> Expr:
    remainder = value - casadi.floor(value / modulus) * modulus
    return remainder + modulus * (remainder < 0)  # The rounded quotient can be one too large.


class Random:
    """A stream of random numbers. Each draw moves `state` on."""

    def __init__(self, state: Sequence[Expr]) -> None:
        self.state = list(state)

    @classmethod
    def seeded(cls, seed: Expr, stream: str) -> "Random":
        """The stream of this name for a seed.

        The generator is linear, so neighbouring seeds would give related streams if they were not hashed first.
        """
        high = casadi.floor(seed / 65536)
        left, right = high + zlib.crc32(stream.encode()) % 2**25, seed - 65536 * high
        words = []
        for constant in range(1, 13):
            left, right = right, _modulo(left + right * right + 7654321 * constant, _PRIME)
            words.append(right + 1)
        return cls(words[-STATE_SIZE:])

    def uniform(self, count: int = 1) -> Expr:
        """One number from the open interval (0, 1), or a column of them."""
        if count <= _UNROLLED or not isinstance(self.state[0], casadi.SX):
            return _gather([self._next() for _ in range(count)])
        draw, draws = subroutine(_draw_some, (STATE_SIZE, 1)), list[Expr]()
        while count - len(draws) >= _UNROLLED:
            results = draw(casadi.vertcat(*self.state)).nonzeros()
            self.state, draws = results[:STATE_SIZE], draws + results[STATE_SIZE:]
        return _gather(draws + [self._next() for _ in range(count - len(draws))])

    def normal(self, count: int = 1) -> Expr:
        """One standard normal number, or a column of them, by the Box-Muller transform."""
        draws: list[Expr] = []
        while len(draws) < count:
            radius, angle = casadi.sqrt(-2 * casadi.log(self._next())), 2 * math.pi * self._next()
            draws += [radius * casadi.cos(angle), radius * casadi.sin(angle)]
        return _gather(draws[:count])

    def _next(self) -> Expr:
        a0, a1, a2, b0, b1, b2 = self.state
        a = _modulo(1403580 * a1 - 810728 * a0, _M1)
        b = _modulo(527612 * b2 - 1370589 * b0, _M2)
        self.state = [a1, a2, a, b1, b2, b]
        return (a - b + _M1 * (a <= b)) / (_M1 + 1)


def _draw_some(state: Expr) -> Expr:
    random = Random(state.nonzeros())
    draws = random.uniform(_UNROLLED)
    return casadi.vertcat(*random.state, draws)


def _gather(draws: list[Expr]) -> Expr:
    if len(draws) == 1:
        return draws[0]
    return np.array(draws) if isinstance(draws[0], float) else casadi.vertcat(*draws)
