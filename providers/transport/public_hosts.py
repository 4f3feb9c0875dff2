"""Connecting only to the public internet, so that a merchant's URL cannot reach our own network."""

import ipaddress
import socket
from contextlib import suppress

# These carry an IPv4 address, or lead to one.
TRANSLATED = [ipaddress.ip_network(each) for each in ("::/96", "64:ff9b::/96", "2002::/16")]


class PrivateAddress(Exception):
    pass


def is_public(text: str) -> bool:
    address = ipaddress.ip_address(text.partition("%")[0])
    address = getattr(address, "ipv4_mapped", None) or address
    is_special = address.is_multicast or getattr(address, "is_site_local", False)
    return address.is_global and not is_special and not any(address in each for each in TRANSLATED)


def connect_to_public(host: str, port: int, timeout: float) -> socket.socket:
    """The name is resolved once, so it cannot change between the check and the connection."""
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    if not all(is_public(str(address[0])) for *_, address in found):
        raise PrivateAddress("the host has an address that is not public")
    for family, kind, protocol, _, address in found:
        connection = socket.socket(family, kind, protocol)
        connection.settimeout(timeout)
        with suppress(OSError):
            connection.connect(address)
            return connection
        connection.close()
    raise ConnectionError
