"""Addresses as users write them, and UDP sockets to them."""

import ipaddress
import socket

from seafmu.errors import InputError

Address = tuple[str, int]


def resolve(text: str) -> Address:
    """HOST:PORT, or PORT alone for this machine. IPv4 only."""
    host, _, port = str(text).rpartition(":")
    if not (port.isascii() and port.isdigit() and 0 < int(port) < 2**16):
        raise InputError(f"'{text}' is not an address. Write HOST:PORT, such as 127.0.0.1:5005.")
    try:
        return socket.gethostbyname(host or "127.0.0.1"), int(port)
    except (OSError, UnicodeError):
        raise InputError(f"There is no host '{host}'.") from None


def socket_toward(peer: Address, port: int = 0) -> socket.socket:
    """A socket that never blocks. It is on loopback unless the peer is elsewhere."""
    is_local = ipaddress.ip_address(peer[0]).is_loopback
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, not is_local)
        udp.bind(("127.0.0.1" if is_local else "", port))
    except (OSError, OverflowError) as error:
        udp.close()
        raise InputError(f"Cannot listen on UDP port {port}: {getattr(error, 'strerror', None) or error}.") from None
    udp.setblocking(False)
    return udp
