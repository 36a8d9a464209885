"""Units as tables give them: in the header, or after each number."""

import re

from seafmu.errors import InputError
from seafmu.model.numerals import is_missing, is_number
from seafmu.model.units import parse_unit

_HEADING = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\((.*)\))")
_SPELLINGS = {"rps": "rev/s", "RPM": "rpm", "-": "1", "sec": "s", "kt": "kn", "kts": "kn", "knots": "kn", "": "1"}
_QUANTITY = re.compile(r"[-+−]?[\d.,]+ ?([^\d\s.,]\S*)")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")


def is_quantity(cell: str) -> bool:
    match = _QUANTITY.fullmatch(cell)
    return match is not None and match[1] != "-" and not match[1].startswith("/") and is_unit(match[1])


def spelled(unit: str) -> str:
    return _SPELLINGS.get(unit.strip(), unit.strip())


def is_unit(text: str) -> bool:
    try:
        parse_unit(spelled(text))
    except InputError:
        return False
    return True


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Square brackets hold a unit, unless they hold an index as in "x[1]". Round ones may hold a remark."""
    match = _HEADING.fullmatch(heading.translate(_WIDE_BRACKETS))
    if match and match[2] is not None and not re.search(r"\S\[[\d,]+\]$", heading):
        return match[1], spelled(match[2])
    if match and match[3] and (is_unit(match[3]) or is_unit(match[3].lower())):  # "(KN)" is refused when used.
        return match[1], spelled(match[3])
    return heading, None


def lift_unit(cells: list[str]) -> tuple[list[str], str | None]:
    """Cells such as "12 N" without their unit, and that unit, if all have the same."""
    match = _QUANTITY.fullmatch(next((cell for cell in cells if not is_missing(cell)), ""))
    if not match or not is_unit(match[1]):
        return cells, None
    bare = [cell.removesuffix(match[1]).rstrip() for cell in cells]
    is_uniform = all(is_missing(old) or (new != old and is_number(new)) for old, new in zip(cells, bare, strict=True))
    return (bare, match[1]) if is_uniform else (cells, None)
