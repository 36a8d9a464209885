"""The OspModelDescription.xml that goes with an FMU: its groups of variables, and their units."""

import contextlib
from functools import cached_property
from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.exchange.documents import Document, Node
from seafmu.fmu.interface import Interface
from seafmu.fmu.unit_definitions import plain_name, unit_by_name, unit_definitions
from seafmu.paths import as_on_windows
from seafmu.units import Unit


class OspDescription:
    """As in libcosim, the file beside the FMU comes before the one in the system's `folder`. There may be neither."""

    def __init__(self, interface: Interface, folder: Path) -> None:
        self.interface = interface
        self._name = f"{Path(interface.name).name}_OspModelDescription.xml"
        candidates = (as_on_windows(place, self._name) for place in (interface.path.parent, folder))
        self.path = next((path for path in candidates if path.is_file()), None)

    @cached_property
    def _root(self) -> Node | None:
        return Document(self.path).read("OspModelDescription") if self.path else None

    @cached_property
    def units(self) -> dict[str, Unit]:
        """The units of those variables for which the FMU itself declares none."""
        units = {}
        with contextlib.suppress(InputError, ValueError):  # A faulty file is reported if its groups are needed.
            defined = unit_definitions(self._root.element) if self._root else {}
            for element in self._root.element.iter("{*}Variable") if self._root else ():
                name, found = plain_name(element.get("unit", "")), self.interface.exactly(element.get("ref", ""))
                if name and found and found[0].type == "real" and found[0].unit is None:
                    units[element.get("ref")] = defined.get(name) or unit_by_name(name)
        return units

    def group(self, end: Node) -> list[str]:
        """The variables of the group that one end of a connection names."""
        if self._root is None:
            raise end.error(f"the groups of {end.get('simulator')} need the file {self._name}, which is missing.")
        groups: dict[str, Node] = {}
        level = self._root.all("VariableGroups/*")
        while level:
            groups = {node.get("name"): node for node in level} | groups
            level = [child for node in level for child in node if child.tag != "Variable"]
        if end.get("name") not in groups:
            raise end.error(f"{self.path} has no group '{end.get('name')}'. {suggest(end.get('name'), groups)}")
        return [str(variable.get("ref")) for variable in groups[end.get("name")].element.iter("{*}Variable")]
