"""What the readers of SSP and OSP share: XML elements that know their place, and the files that they name."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from lxml import etree

from seafmu.errors import InputError, suggest
from seafmu.files import read_bytes
from seafmu.fmu import xml
from seafmu.paths import as_on_windows


@dataclass(frozen=True)
class Document:
    """A file. If it came out of an archive, `root` is the archive's folder and `archive` its path.

    `fragment` is what followed the # in the link to it.
    """

    path: Path
    root: Path | None = None
    archive: Path | None = None
    fragment: str = ""

    def __str__(self) -> str:
        return f"{self.archive}: {self.path.relative_to(self.root).as_posix()}" if self.root else str(self.path)

    def read(self, *tags: str) -> "Node":
        if not self.path.is_file():
            raise InputError(f"{self}: there is no such file.")
        node = Node(xml.parse(read_bytes(self.path), self), self)
        if node.tag not in tags:
            raise node.error(f"expected <{tags[0]}>, not <{node.tag}>.")
        return node


@dataclass(frozen=True)
class Node:
    """An element. Tags are compared without their namespace, since tools differ in those."""

    element: xml.Element
    document: Document

    @property
    def tag(self) -> str:
        return str(etree.QName(self.element).localname)

    @property
    def place(self) -> str:
        return f"{self.document}, line {self.element.sourceline}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def __iter__(self) -> Iterator["Node"]:
        return (Node(child, self.document) for child in self.element if isinstance(child.tag, str))

    def all(self, path: str) -> list["Node"]:
        """The elements at a path of tags such as "Elements/*"."""
        first, _, rest = path.partition("/")
        found = [child for child in self if first in ("*", child.tag)]
        return [node for child in found for node in child.all(rest)] if rest else found

    def first(self, path: str) -> "Node | None":
        return next(iter(self.all(path)), None)

    def get(self, name: str, default: str | None = None) -> str:
        value = self.element.get(name, default)
        if value is None:
            raise self.error(f"<{self.tag}> lacks the attribute '{name}'.")
        return str(value)

    def number(self, name: str | None, default: float | None = None) -> float:
        """An attribute, or the element's text if `name` is None."""
        text = self.get(name, None if default is None else repr(default)) if name else self.element.text or ""
        try:
            if math.isfinite(number := float(text)):
                return number
        except ValueError:
            pass
        raise self.error(f"{name or self.tag}: '{text}' is not a finite number.")

    def real(self, name: str) -> float:
        """An attribute that may be infinite."""
        text = self.get(name).strip()
        return float(text) if text.lstrip("+-").lower() in ("inf", "infinity") else self.number(name)

    def flag(self, name: str) -> bool:
        return xml.flag(self.element, name)

    def check_nesting(self, allowed: Mapping[str, str]) -> None:
        """Refuse an element that does not belong where it is, since it would be passed over in silence."""
        if self.tag in allowed:
            for child in self:
                if child.tag not in (tags := allowed[self.tag].split()):
                    raise child.error(f"<{child.tag}> does not belong in <{self.tag}>. {suggest(child.tag, tags)}")
                child.check_nesting(allowed)

    def check_attributes(self, *allowed: str) -> None:
        for name in (name for name in self.element.attrib if name not in allowed and "}" not in name):
            raise self.error(f"<{self.tag}> has no attribute '{name}'. {suggest(name, allowed)}")

    @property
    def asks_for_a_process(self) -> bool:
        """Whether `source` is one of OSP's for an FMU that runs in a process of its own."""
        return self.get("source").lower().startswith("proxyfmu:")

    def linked(self, base: Document | None = None) -> Document:
        """The file that the URI in `source` names, from this document or from `base`.

        Nothing in an archive may name a file outside it.
        """
        uri, document = self.get("source").replace("\\", "/"), base or self.document
        parts = urlsplit(uri)
        if self.asks_for_a_process:
            if parts.netloc.lower() != "localhost":
                raise self.error(
                    f"'{uri}' is to run on the server {parts.netloc}, and seafmu runs FMUs only on this machine. "
                    "Write proxyfmu://localhost, with no port, to give it a process of its own here."
                )
            if not (uri := uri.partition("?")[2]).startswith("file="):
                raise self.error("a proxyfmu source must name its file, as in proxyfmu://localhost?file=model.fmu.")
            parts = urlsplit(uri := uri.removeprefix("file="))
        if len(parts.scheme) > 1 and (parts.scheme != "file" or parts.netloc not in ("", "localhost")):
            raise self.error(f"'{uri}': sources of the kind '{parts.scheme}:' are not supported, only local files.")
        folder = document.path.parent
        target, fragment = as_on_windows(folder, uri), ""  # Many tools write a plain path, with no escapes.
        if not target.exists():
            path = url2pathname(parts.path) if parts.scheme == "file" else unquote(uri.partition("#")[0])
            target, fragment = as_on_windows(folder, path) if path else document.path, unquote(parts.fragment)
        if document.root and not target.resolve().is_relative_to(document.root.resolve()):
            raise self.error(f"'{uri}' lies outside the archive.")
        if not target.exists():
            raise self.error(f"there is no file '{uri}'.")
        return Document(target, document.root, document.archive, fragment)


def literal(text: str) -> str:
    """A string value that cannot be taken for the name of a shared value."""
    return f"${text}" if text.startswith("$") else text
