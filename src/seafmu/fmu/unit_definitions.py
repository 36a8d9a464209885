"""Units as other people's FMUs and system files name and define them."""

import math
from collections.abc import Mapping
from dataclasses import replace

from seafmu.errors import InputError
from seafmu.fmu import xml
from seafmu.units import BASE_UNITS, Unit, doubt, parse_unit, readings

_ROUNDED_PI = 1e-3  # Relative. It admits 3.14.


def plain_name(name: str) -> str:
    """A unit's name without the brackets that some tools put around it."""
    name = name.strip()
    return name[1:-1].strip() if name.startswith("[") and name.endswith("]") else name


def unit_by_name(name: str) -> Unit:
    """A unit that someone else named and did not define. If we cannot read the name, it only matches itself."""
    name = plain_name(name)
    try:
        return replace(parse_unit(name), name=name)
    except InputError:
        return Unit(name, None)


def defined_unit(name: str, base: xml.Element | None) -> Unit:
    """The unit that a <BaseUnit> of FMI, SSP or OSP defines. The definition wins over what we know by that name.

    Many tools leave the radian out or round π, so a name that we know settles those two things.
    """
    known = unit_by_name(name)
    if base is None:
        return known
    exponents = tuple(int(float(base.get(key, 0))) for key in BASE_UNITS)
    factor, offset = float(base.get("factor", 1)), float(base.get("offset", 0))
    if factor == 0 or not math.isfinite(factor + offset):
        raise ValueError(f"the unit '{name}' needs a finite factor that is not 0, and a finite offset")
    if not any(exponents) and (factor, offset) == (1, 0):  # An empty definition says nothing.
        return known
    if known.exponents and known.exponents[:-1] == exponents[:-1] and math.isclose(known.offset, offset):
        if math.isclose(known.factor, factor, rel_tol=_ROUNDED_PI if known.exponents[-1] else 1e-12):
            return known
        if math.isclose(known.factor, factor, rel_tol=_ROUNDED_PI):
            return replace(known, factor=factor)
    return Unit(known.name, exponents, factor, offset)


def unit_definitions(root: xml.Element) -> dict[str, Unit]:
    """The units that an FMI 2 or 3 model description or an OSP one defines, and then their display units."""
    units, displayed = {}, {}
    for element in root.iterfind("{*}UnitDefinitions/{*}Unit"):
        unit = defined_unit(element.get("name", ""), element.find("{*}BaseUnit"))
        units[unit.name] = unit
        for display in element.iterfind("{*}DisplayUnit"):
            name, per_unit = plain_name(display.get("name", "")), float(display.get("factor", 1))
            if per_unit and unit.exponents and not unit_by_name(name).exponents and not xml.flag(display, "inverse"):
                factor = unit.factor / per_unit
                offset = unit.offset - factor * float(display.get("offset", 0))
                displayed[name] = Unit(name, unit.exponents, factor, offset)
    return displayed | units


def defined_as(name: str, defined: Mapping[str, Unit]) -> Unit | None:
    """The one of an FMU's units that `name` stands for, also if it is another spelling, as "bars" is of "bar"."""
    if name in defined:
        return defined[name]
    found = readings(name)
    return defined.get(found[0].name) if len(found) == 1 and not doubt(name, found[0]) else None


def as_difference(unit: Unit) -> Unit:
    """The unit of a difference between two values in `unit`."""
    return replace(unit, offset=0.0, is_difference=True)
