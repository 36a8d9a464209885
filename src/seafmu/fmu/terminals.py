"""Ports in an FMU's files: FMI 3's terminals, and our annotation for the ports that those cannot hold."""

from collections.abc import Iterable, Mapping, Sequence

from lxml import etree

from seafmu.fmu import xml

TERMINALS_FILE = "terminalsAndIcons/terminalsAndIcons.xml"
Ports = Mapping[str, Sequence[str]]
"""The members of each of our ports, such as "north" or "2_6". The variable of a member is `port_member`."""
Members = dict[str, dict[str, str]]
"""The name of each member's variable, by port and member."""


def terminals_file(ports: Ports) -> bytes:
    """An array of ports is a terminal with a terminal in it for each entry."""
    root = etree.Element("fmiTerminalsAndIcons", fmiVersion="3.0")
    terminals = xml.add(root, "Terminals")
    for name, members in ports.items():
        _add_terminal(terminals, name, name, members)
    return xml.to_bytes(root)


def _add_terminal(parent: xml.Element, name: str, prefix: str, members: Sequence[str]) -> None:
    terminal = xml.add(parent, "Terminal", name=name, matchingRule="sequence" if members[0][0].isdigit() else "plug")
    rows = _rows(members)
    for member in () if rows else members:
        names = {"variableName": f"{prefix}_{member}", "memberName": member}
        xml.add(terminal, "TerminalMemberVariable", **names, variableKind="signal")
    for row, inner in rows.items():
        _add_terminal(terminal, row, f"{prefix}_{row}", inner)


def _rows(members: Iterable[str]) -> dict[str, list[str]]:
    """The members of each row of a matrix, or of each port in an array."""
    rows: dict[str, list[str]] = {}
    for row, _, inner in (member.partition("_") for member in members if "_" in member):
        rows.setdefault(row, []).append(inner)
    return rows


def read_terminals(root: xml.Element) -> Members:
    """The terminals of any FMU. One in another is a port of its own too, named `outer_inner`."""
    ports: Members = {}

    def read(terminal: xml.Element, name: str) -> dict[str, str]:
        members = {}
        for number, member in enumerate(terminal.iterfind("TerminalMemberVariable"), 1):
            by_name = terminal.get("matchingRule") != "sequence"
            variable = member.get("variableName", "")
            members[member.get("memberName", variable) if by_name else str(number)] = variable
        for inner in terminal.iterfind("Terminal"):
            found = read(inner, f"{name}_{inner.get('name')}")
            members |= {f"{inner.get('name')}_{member}": variable for member, variable in found.items()}
        ports[name] = members
        return members

    for terminal in root.iterfind("Terminals/Terminal"):
        read(terminal, terminal.get("name", ""))
    return ports


def add_annotation(tool: xml.Element, ports: Ports) -> None:
    listed = xml.add(tool, "Ports")
    for name, members in ports.items():
        xml.add(listed, "Port", name=name, members=" ".join(members))


def read_annotation(listed: xml.Element) -> Members:
    return with_rows({port.get("name"): port.get("members").split() for port in listed.iterfind("Port")})


def with_rows(ports: Ports) -> Members:
    """Our ports, and each of their rows as a port of its own."""
    found: Members = {}
    for name, members in ports.items():
        found[name] = {member: f"{name}_{member}" for member in members}
        found |= with_rows({f"{name}_{row}": inner for row, inner in _rows(members).items()})
    return found
