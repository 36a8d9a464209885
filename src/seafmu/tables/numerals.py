"""Numbers as they stand in the cells of a table, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from seafmu.errors import InputError

MARKS = {".": "point", ",": "comma"}

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_MISSING = {"", "-", "—", "nan", "na", "n/a", "#n/a", "null", "none"}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _plain(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY)


def is_number(cell: str) -> bool:
    return any(form.fullmatch(_plain(cell)) for form in _FORMS.values())


def is_missing(cell: str) -> bool:
    return _plain(cell).lower() in _MISSING


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves: "0,5" and "1.234,5" prove the comma, but "1,234" proves nothing."""
    found: set[str] = set()
    for cell in (_plain(cell) for cell in cells if "," in cell or ("." not in found and "." in cell)):
        for mark, other in (".,", ",."):
            if (
                mark not in found
                and mark in cell
                and _FORMS[mark].fullmatch(cell)
                and not _FORMS[other].fullmatch(cell)
            ):
                found.add(mark)
    return found


def parse_number(cell: str, mark: str | None, *, stated: bool = False) -> float:
    """A cell's value, or NaN for a gap. `mark` is the table's decimal mark, which the user may have `stated`."""
    text = _plain(cell)
    if not stated and (mark is None or mark not in text) and _EITHER.fullmatch(text):
        raise InputError(
            f"'{cell}' is ambiguous: the {MARKS[text[-4]]} may mark decimals or thousands. "
            "Say which is the decimal mark, with a line 'decimal=point' or 'decimal=comma' above the header."
        )
    mark = mark or "."
    if _FORMS[mark].fullmatch(text):
        for separator in " '" + ".,".replace(mark, ""):
            text = text.replace(separator, "")
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
        raise InputError(f"'{cell}' is too large.")
    if is_missing(cell):
        return math.nan
    if is_number(cell):
        raise InputError(f"'{cell}' does not fit this table's decimal {MARKS[mark]}. Use one decimal mark throughout.")
    hint = (
        " A unit belongs in the header, as in 'Force [N]'." if re.fullmatch(r"[-+\d.,]+ ?[A-Za-z°%]\S*", text) else ""
    )
    raise InputError(f"'{cell[:40]}' is not a number.{hint}")
