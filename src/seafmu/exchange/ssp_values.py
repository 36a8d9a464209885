"""SSP's units, transformations and parameter bindings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from seafmu.errors import InputError
from seafmu.exchange.documents import Document, Node, literal
from seafmu.fmu.archive import unpack
from seafmu.fmu.unit_definitions import defined_unit, plain_name, unit_by_name
from seafmu.system.connectors import Linear
from seafmu.units import Unit

_REALS = ("Real", "Float32", "Float64")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Binding:
    """A value for a name. `typed` is the element that holds it, and `entry` the mapping's that has renamed it."""

    name: str
    typed: Node
    entry: Node | None = None

    @property
    def node(self) -> Node:
        return self.entry or self.typed

    def unit(self, defined: Mapping[str, Unit]) -> Unit | None:
        """The unit to convert it from. `defined` are the units of the FMU that gets it."""
        return None if self.entry and self.entry.flag("suppressUnitConversion") else unit_of(self.typed, defined)

    def value(self, conversion: Linear) -> Any:
        """The value after the conversion of its unit, and then the mapping's transformation."""
        values = [conversion.apply(value) for value in self._values()]
        if self.entry and (change := _transformation(self.entry)):
            values = [_transformed(value, change) for value in values]
        values = [literal(value) if isinstance(value, str) else value for value in values]
        return values[0] if len(values) == 1 else values

    def _values(self) -> list[Any]:
        typed = self.typed
        if typed.tag == "Binary":
            raise typed.error(f"{self.name}: only numbers, Booleans, enumerations and strings are supported.")
        texts = [item.get("value") for item in typed.all("Value")] or [typed.get("value")]
        if typed.tag in ("String", "Enumeration"):
            return list(texts)
        words = [word for text in texts for word in text.split()]
        try:
            if typed.tag == "Boolean":
                return [_BOOLEANS[word.lower()] for word in words]
            return [float(word) if typed.tag in _REALS else int(word) for word in words]
        except (ValueError, KeyError):
            raise typed.error(f"{self.name}: '{' '.join(texts)}' is not a valid {typed.tag}.") from None


def unit_of(node: Node | None, defined: Mapping[str, Unit]) -> Unit | None:
    """The unit that an element names: as its own file defines it, or else as in `defined`, or else by its name."""
    if node is None or not (name := plain_name(node.get("unit", ""))):
        return None
    for ancestor in node.element.iterancestors():
        for unit in Node(ancestor, node.document).all("Units/Unit"):
            if plain_name(unit.get("name")) == name and (base := unit.first("BaseUnit")):
                try:
                    found = defined_unit(name, base.element)
                except (ValueError, OverflowError) as error:
                    raise base.error(f"{error}.") from None
                if found.exponents:
                    return found
    return defined.get(name) or unit_by_name(name)


def conversion(given: Unit | None, wanted: Unit | None, node: Node) -> Linear:
    if given is None or wanted is None:
        return Linear()
    if (found := given.conversion_to(wanted)) is None:
        twice = " The name has two definitions here, whose base units differ." * (given.name == wanted.name)
        raise node.error(f"unit mismatch: {given.name} cannot be converted to {wanted.name}.{twice}")
    return Linear(*found)


def linear_transformation(connection: Node) -> Linear:
    change = _transformation(connection)
    if change and change.tag != "LinearTransformation":
        raise change.error(f"{change.tag} is not supported on a connection, only in a parameter mapping.")
    return Linear(change.number("factor", 1), change.number("offset", 0)) if change else Linear()


def _transformation(node: Node) -> Node | None:
    return next((child for child in node if child.tag.endswith("Transformation")), None)


def _transformed(value: Any, change: Node) -> Any:
    """What a table leaves out stays as it is."""
    table = {entry.get("source").strip(): entry.get("target").strip() for entry in change.all("MapEntry")}
    try:
        match change.tag, value:
            case "LinearTransformation", float() | int() if not isinstance(value, bool):
                return change.number("factor", 1) * value + change.number("offset", 0)
            case "BooleanMappingTransformation", bool():
                return {_BOOLEANS[key]: _BOOLEANS[item] for key, item in table.items()}.get(value, value)
            case "IntegerMappingTransformation", int() if not isinstance(value, bool):
                return {int(key): int(item) for key, item in table.items()}.get(value, value)
            case "EnumerationMappingTransformation", str():
                return table.get(value, value)
    except (KeyError, ValueError) as error:
        raise change.error(f"{change.tag} has an entry of another type: {error}.") from None
    raise change.error(f"{change.tag} cannot be applied to the value {value!r}.")


class BindingReader:
    """Reads parameter bindings. It keeps what it has to tell the user, and the files that it has read."""

    def __init__(self) -> None:
        self.notices: list[str] = []
        self.files: list[Path] = []

    def read(self, element: Node) -> list[list[Binding]]:
        """The values of each binding of a component or a system, by names below that element. Later ones win."""
        return [self._binding(binding, element) for binding in element.all("ParameterBindings/ParameterBinding")]

    def _binding(self, binding: Node, owner: Node) -> list[Binding]:
        values = self._content(binding, owner, "ParameterValues/ParameterSet", "application/x-ssp-parameter-set")
        items = {}
        for parameter in values.all("Parameters/Parameter"):
            name = binding.get("prefix", "") + parameter.get("name")
            typed = next((child for child in parameter if child.tag not in ("Annotations", "Dimension")), None)
            if typed is None:
                raise parameter.error(f"{name} has no value.")
            if name in items:
                self.notices.append(f"{parameter.place}: '{name}' is given twice, and this later value counts.")
            items[name] = Binding(name, typed)
        if mapping := binding.first("ParameterMapping"):
            content = self._content(mapping, owner, "ParameterMapping", "application/x-ssp-parameter-mapping")
            return self._mapped(items, content)
        return list(items.values())

    def _mapped(self, items: dict[str, Binding], mapping: Node) -> list[Binding]:
        entries, mapped = mapping.all("MappingEntry"), dict[str, Binding]()
        for entry in (entry for entry in entries if entry.get("source") in items):
            if (target := entry.get("target")) in mapped:
                raise entry.error(f"two parameters are mapped to '{target}', which SSP does not allow.")
            mapped[target] = replace(items[entry.get("source")], name=target, entry=entry)
        sources = dict.fromkeys(entry.get("source") for entry in entries)
        if unmapped := [name for name in items if name not in sources]:
            self.notices.append(f"{mapping.place}: the mapping leaves out {listed(unmapped)}, which is not applied.")
        if missing := [name for name in sources if name not in items]:
            self.notices.append(f"{mapping.place}: the parameter set has no value for {listed(missing)}.")
        return list(mapped.values())

    def _content(self, node: Node, owner: Node, inline_path: str, media_type: str) -> Node:
        if node.get("type", media_type) != media_type:
            raise node.error(f"a {node.tag} of the type '{node.get('type')}' is not supported.")
        if node.get("source", ""):
            document = _source(node, owner)
            self.files.append(document.path)
            return document.read(inline_path.rpartition("/")[2])
        if content := node.first(inline_path):
            return content
        raise node.error(f"<{node.tag}> has neither a source nor content.")


def _source(node: Node, owner: Node) -> Document:
    """With sourceBase="component", the file is inside the component's archive, or else beside it."""
    base = node.get("sourceBase", "SSD")
    if base == "SSD":
        return node.linked()
    if base != "component" or not owner.get("source", ""):
        raise node.error(f'sourceBase="{base}" is not valid here. It is "SSD", or "component" for one with a source.')
    component = owner.linked()
    if component.path.suffix.lower() in (".fmu", ".ssp"):
        folder = unpack(component.path)
        try:
            return node.linked(Document(folder / component.path.name, folder, Path(str(component))))
        except InputError:
            pass
    return node.linked(component)


def listed(names: list[str], most: int = 8) -> str:
    return ", ".join(f"'{name}'" for name in names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
