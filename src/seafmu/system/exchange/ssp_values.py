"""SSP's units, transformations and parameter bindings."""

from dataclasses import dataclass, replace
from typing import Any

from seafmu.fmu.interface import defined_unit, unit_by_name
from seafmu.model.units import BASE_UNITS, Unit
from seafmu.system.exchange.documents import Node, literal

_REALS = ("Real", "Float32", "Float64")


@dataclass(frozen=True)
class Linear:
    """factor * value + offset"""

    factor: float = 1.0
    offset: float = 0.0

    def then(self, other: "Linear") -> "Linear":
        return Linear(other.factor * self.factor, other.factor * self.offset + other.offset)

    def apply(self, value: Any) -> Any:
        if self == Linear() or isinstance(value, str):
            return value
        return [self.apply(item) for item in value] if isinstance(value, list) else self.factor * value + self.offset


@dataclass(frozen=True)
class Binding:
    """A value for a name. It is converted from `unit`, if it has one, and then transformed.

    One that is not `strict` is from a set with a mapping, which may well hold more than this system uses.
    """

    name: str
    value: Any
    unit: Unit | None
    node: Node
    transformation: Linear = Linear()
    strict: bool = True


def unit_of(node: Node | None) -> Unit | None:
    """The unit that an element names, as its own file defines it."""
    if node is None or not (name := node.get("unit", "")):
        return None
    for ancestor in node.element.iterancestors():
        for unit in Node(ancestor, node.document).all("Units/Unit"):
            if unit.get("name") == name and (base := unit.first("BaseUnit")):
                exponents = tuple(int(base.number(key, 0)) for key in BASE_UNITS)
                if base.number("factor", 1) == 0:
                    raise base.error("a unit's factor cannot be 0.")
                return defined_unit(name, exponents, base.number("factor", 1), base.number("offset", 0))
    return unit_by_name(name)


def conversion(given: Unit | None, wanted: Unit | None, node: Node) -> Linear:
    if given is None or wanted is None:
        return Linear()
    if (found := given.conversion_to(wanted)) is None:
        raise node.error(f"unit mismatch: {given.name} cannot be converted to {wanted.name}.")
    return Linear(*found)


def transformation_of(node: Node) -> Linear:
    for child in node:
        if child.tag == "LinearTransformation":
            return Linear(child.number("factor", 1), child.number("offset", 0))
        if child.tag.endswith("Transformation"):
            raise child.error(f"{child.tag} is not supported.")
    return Linear()


def bindings_of(element: Node) -> list[Binding]:
    """The values that a component or a system binds, by names below that element. Later ones win."""
    found = []
    for binding in element.all("ParameterBindings/ParameterBinding"):
        values = _content(binding, "ParameterValues/ParameterSet", "application/x-ssp-parameter-set")
        prefix = binding.get("prefix", "")
        items = [_parameter(parameter, prefix) for parameter in values.all("Parameters/Parameter")]
        if mapping := binding.first("ParameterMapping"):
            entries = _content(mapping, "ParameterMapping", "application/x-ssp-parameter-mapping").all("MappingEntry")
            items = [mapped for item in items for mapped in _mapped(item, entries)]
        found += items
    return found


def _content(node: Node, inline_path: str, media_type: str) -> Node:
    if node.get("type", media_type) != media_type:
        raise node.error(f"a {node.tag} of the type '{node.get('type')}' is not supported.")
    if node.get("sourceBase", "SSD") != "SSD":
        raise node.error(f'sourceBase="{node.get("sourceBase")}" is not supported.')
    if node.get("source", ""):
        return node.linked().read(inline_path.rpartition("/")[2])
    if content := node.first(inline_path):
        return content
    raise node.error(f"<{node.tag}> has neither a source nor content.")


def _parameter(parameter: Node, prefix: str) -> Binding:
    typed = next((child for child in parameter if child.tag not in ("Annotations", "Dimension")), None)
    if typed is None or typed.tag == "Binary":
        raise parameter.error(
            f"{parameter.get('name')}: only numbers, Booleans, enumerations and strings are supported."
        )
    texts = [item.get("value") for item in typed.all("Value")] or [typed.get("value")]
    if typed.tag in ("String", "Enumeration"):
        values: list[Any] = [literal(text) for text in texts]
    else:
        parse = float if typed.tag in _REALS else str if typed.tag == "Boolean" else int
        try:
            values = [parse(word) for text in texts for word in text.split()]
        except ValueError:
            raise typed.error(f"{parameter.get('name')}: '{' '.join(texts)}' is not a valid {typed.tag}.") from None
    return Binding(prefix + parameter.get("name"), values[0] if len(values) == 1 else values, unit_of(typed), parameter)


def _mapped(item: Binding, entries: list[Node]) -> list[Binding]:
    return [
        replace(
            item,
            name=entry.get("target"),
            unit=None if entry.flag("suppressUnitConversion") else item.unit,
            node=entry,
            transformation=transformation_of(entry),
        )
        for entry in entries
        if entry.get("source") == item.name
    ] or [replace(item, strict=False)]
