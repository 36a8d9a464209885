import socket

import pytest


@pytest.fixture
def peer():
    """A UDP socket on loopback, and its address."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(60)
        yield udp, f"127.0.0.1:{udp.getsockname()[1]}"
