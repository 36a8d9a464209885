"""A function of the C that CasADi generates, which has one operation on each line."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

REGISTER = re.compile(r"\ba\d+\b")
CALLED = re.compile(r"\bcasadi_f\d+\b")
FUNCTION = re.compile(r"^/\* (\w+):(\(.*\)->\(.*\)) \*/\nstatic int (casadi_f\d+)\(.*\n((?:.*\n)*?)}\n", re.MULTILINE)
_PARAMETERS = "const casadi_real** arg, casadi_real** res, casadi_int* iw, casadi_real* w, int mem"


@dataclass(frozen=True)
class Generated:
    """`name` is CasADi's and `symbol` is C's. A `signature` reads `(i0,i1[1x200])->(o0[19])`."""

    name: str
    signature: str
    symbol: str
    body: str
    before: str = ""

    @property
    def sizes(self) -> list[int]:
        """The number of entries in each argument, and then in each result. They must be dense."""
        shapes = re.findall(r"[io]\d+(?:\[(\d*)(?:x(\d+))?\])?", self.signature)
        return [int(rows or 1) * int(columns or 1) for rows, columns in shapes]

    @property
    def operations(self) -> list[str]:
        """The lines between the declarations and the return, if the function was made of scalar operations."""
        return [line for line in self.body.splitlines()[:-1] if not line.startswith("  casadi_real a")]

    def text(self) -> str:
        head = f"static int {self.symbol}({_PARAMETERS})"
        return f"/* {self.name}:{self.signature} */\n{self.before}{head} {{\n{self.body}}}\n"


def with_declarations(lines: Iterable[str]) -> str:
    text = "".join(f"{line}\n" for line in lines)
    used = sorted(set(REGISTER.findall(text)))
    return "".join(f"  casadi_real {', '.join(used[n : n + 12])};\n" for n in range(0, len(used), 12)) + text
