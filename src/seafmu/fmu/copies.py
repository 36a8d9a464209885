"""Rewriting one of a component's five functions so that it copies blocks, not single numbers.

CasADi moves each number into and out of a call through a variable of its own. For a sea that is many thousands of
lines, which are slow to compile and to run. Here a number stays where it lies until an operation needs it. For that,
the results of each call get room of their own in the work space.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from seafmu.fmu.generated import REGISTER, Generated, with_declarations

_LOAD = re.compile(r"  (a\d+) ?= ?(?:arg\[0\]\? (arg\[0\])\[(\d+)\] : 0|w\[(\d+)\]);")
_STORE = re.compile(r"  (?:if \(res\[0\]!=0\) )?(res\[0\]|w)\[(\d+)\] ?= ?(a\d+);")
_RESULT = re.compile(r"  res\[(\d+)\]=w\+(\d+);")
_CALL = re.compile(r"  if \(casadi_f\d+\(arg\+1, res\+1, iw, w\+(\d+), 0\)\) return 1;")
_ARGUMENT = re.compile(r"  arg\[\d+\]=w\+\d+;")
_OF_A_CALL = re.compile(r"\bw\b|\bres\b|casadi_f\d")
_ASSIGNMENT = re.compile(r"  (a\d+) ?=(.*)")
_SHORTEST_BLOCK = 12


class Place(NamedTuple):
    array: str
    number: int

    def __str__(self) -> str:
        return f"{self.array}[{self.number}]"


def in_blocks(function: Generated, work: int) -> tuple[Generated, int]:
    """The function, and the work space that it now needs, where it needed `work`. It is never passed NULL."""
    lines: list[str] = []
    lying: dict[str, Place] = {}  # Variables that have not been loaded yet.
    moves: dict[str, dict[int, Place]] = {"r": {}, "w": {}}
    results: dict[int, int] = {}
    shift, needed = 0, work

    def load(text: str) -> None:
        lines.extend(f"  {name}={lying.pop(name)};" for name in REGISTER.findall(text) if name in lying)

    for line in function.operations:
        if found := _LOAD.fullmatch(line):
            lying[found[1]] = Place("v", int(found[3])) if found[2] else Place("w", int(found[4]) + shift)
        elif found := _STORE.fullmatch(line):
            array = "w" if found[1] == "w" else "r"
            if found[3] in lying:
                moves[array][int(found[2])] = lying[found[3]]
            else:
                lines.append(f"  {array}[{found[2]}]={found[3]};")
        elif found := _RESULT.fullmatch(line):
            results[int(found[1])] = int(found[2])
        elif found := _CALL.fullmatch(line):
            shift = work - min(results.values(), default=int(found[1]))
            work = int(found[1]) + shift
            lines += [f"  res[{number}]=w+{offset + shift};" for number, offset in results.items()]
            lines += [*_copies("w", moves["w"]), line]
            results, moves["w"] = {}, {}
        elif _OF_A_CALL.search(line) and not _ARGUMENT.fullmatch(line):
            return function, needed  # Another version of CasADi may write calls in another way.
        else:
            found = _ASSIGNMENT.fullmatch(line)
            load(found[2] if found else line)
            lying.pop(found[1] if found else "", None)
            lines.append(line)
    lines = ["  const casadi_real *v=arg[0];", "  casadi_real *r=res[0];", *lines, *_copies("r", moves["r"])]
    return replace(function, body=with_declarations([*lines, "  (void)v, (void)r;", "  return 0;"])), work


def _copies(array: str, moves: dict[int, Place]) -> Iterator[str]:
    done = 0
    for first in sorted(moves):
        if first < done:
            continue
        source, count = moves[first], 1
        stride = moves.get(first + 1, source).number - source.number
        while moves.get(first + count) == (source.array, source.number + count * stride):
            count += 1
        if count < _SHORTEST_BLOCK:
            yield f"  {array}[{first}]={source};"
            continue
        done, ends = first + count, f"{array}+{first}, {source.array}+{source.number}"
        yield f"  memcpy({ends}, {count}*sizeof(double));" if stride == 1 else f"  gather({ends}, {stride}, {count});"
