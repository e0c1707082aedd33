"""Who may use the server, and by which names."""

import socket
from base64 import b64decode
from dataclasses import dataclass, field
from hmac import compare_digest
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Self
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from windpipe.errors import UserError

PASSWORD_VARIABLE = "WINDPIPE_PASSWORD"

_SHORTEST_PASSWORD = 12
"""Nothing limits how fast a password can be guessed, so it has to be long."""
_DEFAULT_PORTS = {"http": 80, "https": 443}

Origin = tuple[str, str, int]


@dataclass(frozen=True)
class Access:
    host: str
    """The address that the server listens on."""
    password: str = field(default="", repr=False)
    proxy: IPv4Network | IPv6Network | None = None
    """Where the proxy is that asks for a password in the server's place."""
    site: Origin | None = None
    """The address that people type, if it is not the server's own."""

    @classmethod
    def of(cls, host: str, password: str = "", proxy: str = "", site: str = "") -> Self:
        """From the command's options. It refuses to leave the server open to other machines."""
        try:
            network = ip_network(proxy) if proxy else None
        except ValueError:
            raise UserError(f"--proxy {proxy!r} is not the proxy's IP address, such as 10.0.0.5.") from None
        if network and network.prefixlen == 0:
            raise UserError(f"--proxy {proxy} would let everybody in. Give the proxy's own address.")
        if site and not _origin(site):
            raise UserError(f"--site {site!r} is not an address such as https://wind.example.com.")
        if password and len(password) < _SHORTEST_PASSWORD:
            raise UserError(f"{PASSWORD_VARIABLE} is too short. Give it at least {_SHORTEST_PASSWORD} characters.")
        access = cls(host, password, network, _origin(site))
        if not (access.is_on_loopback or password or proxy):
            raise UserError(
                f"On {host or 'every address'} other machines could read the reports and answer alerts. Set "
                f"{PASSWORD_VARIABLE} in the environment, or name the proxy that asks for a password with --proxy."
            )
        return access

    @property
    def is_on_loopback(self) -> bool:
        return _is_loopback(self.host)

    def check(self, headers: Headers, peer: str) -> None:
        """Raise the refusal, if a request with those headers from that address is not to be answered."""
        own = _origin(f"http://{headers.get('host', '')}")
        if not own or not self._answers_to(own[1]):
            raise HTTPException(403, "This server does not answer to that name. Start it with --site ADDRESS.")
        if "origin" in headers and _origin(headers["origin"]) not in (own, self.site or own):
            raise HTTPException(403, "The request comes from another site. Behind a proxy, give --site ADDRESS.")
        if self.proxy and (address := _ip_address(peer)) and address in self.proxy:
            return
        if self.password:
            if not compare_digest(_password_in(headers), self.password.encode(errors="surrogateescape")):
                challenge = {"WWW-Authenticate": 'Basic realm="windpipe", charset="UTF-8"'}
                raise HTTPException(401, "Give the password, with any user name.", challenge)
        elif self.proxy:
            raise HTTPException(403, "This server answers only through its proxy.")

    def _answers_to(self, name: str) -> bool:
        """Another site can pass for this one by pointing its own name here, but it cannot do so by an IP address."""
        if _is_loopback(name) or (self.site and name == self.site[1]):
            return True
        own_names = (self.host.lower(), socket.gethostname().lower())
        return not self.is_on_loopback and (name in own_names or _ip_address(name) is not None)


def _origin(url: str) -> Origin | None:
    """Its scheme, host and port; None if it is no web address."""
    try:
        parts = urlsplit(url)
        if parts.scheme in _DEFAULT_PORTS and parts.hostname and parts.username is None:
            return parts.scheme, parts.hostname, parts.port or _DEFAULT_PORTS[parts.scheme]
    except ValueError:
        pass
    return None


def _ip_address(text: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_loopback(host: str) -> bool:
    address = _ip_address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _password_in(headers: Headers) -> bytes:
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    try:
        return b64decode(credentials).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""
