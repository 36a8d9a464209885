"""Keeping other web sites away from the console, and the console away from them."""

import ipaddress
from collections.abc import Collection, Mapping
from urllib.parse import urlsplit


def is_ours(headers: Mapping[str, str], names: Collection[str], *, needs_origin: bool) -> bool:
    """Whether a request comes from the console's own page, or from the address bar.

    Another site can point a name of its own at this machine, and so be its own origin here. Therefore the host must be
    an address, or one of our `names`.
    """
    host = headers.get("Host", "")
    try:
        if (name := urlsplit(f"//{host}").hostname or "") not in names:
            ipaddress.ip_address(name)
    except ValueError:
        return False
    origin = headers.get("Origin")
    return not needs_origin if origin is None else origin == f"http://{host}"


SAFE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
