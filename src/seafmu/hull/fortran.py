"""Numbers as Fortran programs write and read them."""

import contextlib
import math
import re
from pathlib import Path

from seafmu.errors import InputError
from seafmu.texts import read_text

# The exponent may have D for E, and loses its letter when it needs three digits. `6*0.0` repeats a value.
_NUMBER = re.compile(r"(?:(\d{1,4})\*)?([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d+))?", re.IGNORECASE)
_FAILED = re.compile(r"\*+|[-+]?(?:nan|inf|infinity)", re.IGNORECASE)
# Fields of a fixed width touch when a value has a minus sign, or overflows into asterisks.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d)|(?<=[^*\s])(?=\*\*)|(?<=\*\*)(?=[^*\s])")


def words(line: str) -> list[str]:
    return _TOUCHING.sub(" ", re.split("[!#]", line)[0].replace(",", " ")).split()


def numbers(line: str) -> tuple[list[float], bool]:
    """The numbers that a line starts with, and whether they are all of it. A field that overflowed is NaN."""
    with contextlib.suppress(ValueError):  # Most lines are plain, and this is much faster.
        return list(map(float, line.split())), True
    found: list[float] = []
    for word in words(line):
        if match := _NUMBER.fullmatch(word):
            found += [float(f"{match[2]}e{match[3] or match[4] or 0}")] * int(match[1] or 1)
        elif _FAILED.fullmatch(word):
            found.append(math.nan)
        else:
            return found, False
    return found, True


class Records:
    """An input file after its title line. Each read starts on a new line, and what is left of a line is a comment."""

    def __init__(self, path: Path) -> None:
        self.path, lines = path, read_text(path).split("\n")
        self._unended = len(lines)  # The number of the line that has no line end, which is empty in a whole file.
        self._lines = [(number, line) for number, line in enumerate(lines[1:], 2) if words(line)]
        self._may_be_cut = ""

    def ahead(self, count: int) -> list[list[float]]:
        """The numbers on each of the next lines, which stay unread. Lines beyond the end have none."""
        return ([numbers(line)[0] for _, line in self._lines[:count]] + [[]] * count)[:count]

    def text_ahead(self, skip: int = 0) -> str:
        return self._lines[skip][1].strip() if skip < len(self._lines) else ""

    def text(self, name: str) -> str:
        return self._take(name)[1].strip()

    def values(self, count: int, name: str) -> list[float]:
        found: list[float] = []
        while len(found) < count:
            number, line = self._take(name)
            more, whole = numbers(line)
            found += more
            if not more or not all(map(math.isfinite, found[:count])):
                raise InputError(f"{self.path}, line {number}: expected {name}, not '{line.strip():.60}'.")
            if number == self._unended and whole and len(found) == count and line == line.rstrip():
                self._may_be_cut = name
        return found[:count]

    def integer(self, name: str, allowed: range) -> int:
        line = self._lines[0][0] if self._lines else 0
        (value,) = self.values(1, name)
        if value != int(value) or int(value) not in allowed:
            raise InputError(f"{self.path}, line {line}: {name} cannot be {value:g}.")
        return int(value)

    def require_whole(self) -> None:
        """Refuse a file that stops at the last digit read, since more digits may have followed."""
        if self._may_be_cut:
            raise InputError(f"{self.path} stops at the last digit of {self._may_be_cut}. Is it cut short?")

    def _take(self, name: str) -> tuple[int, str]:
        if not self._lines:
            raise InputError(f"{self.path} ends before all of {name} is given. Is it cut short?")
        return self._lines.pop(0)
