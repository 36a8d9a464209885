"""Reading other people's XML safely, and writing our own."""

import math
from typing import Any

from lxml import etree

from seafmu.errors import InputError

Element = Any


def parse(content: bytes, name: object) -> Element:
    """The root element. A document that declares entities is refused, so none is ever expanded."""
    parser = etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True)
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name}: this is not well-formed XML: {error.msg}") from None
    doctype = root.getroottree().docinfo.internalDTD
    if doctype is not None and any(True for _ in doctype.iterentities()):
        raise InputError(f"{name}: XML entities are not supported. Remove the DOCTYPE declaration.")
    return root


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """Append an element. Attributes that are None are left out."""
    return etree.SubElement(parent, tag, {key: text(value) for key, value in attributes.items() if value is not None})


def text(value: object) -> str:
    if isinstance(value, float) and math.isinf(value):
        return "INF" if value > 0 else "-INF"
    return str(value).lower() if isinstance(value, bool) else str(value)


def flag(element: Element, name: str) -> bool:
    return str(element.get(name, "")).strip().lower() in ("true", "1")


def to_bytes(root: Element) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))
