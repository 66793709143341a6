"""The `Host` and `Origin` checks, which keep a web page from using a visitor's server."""

import ipaddress
import socket
from urllib.parse import urlsplit

from graphprogram.core.settings import Settings


def _as_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _as_address(host)) and address.is_loopback)


def _hostname(url: str) -> str:
    try:
        parts = urlsplit(url)
        return "" if "@" in parts.netloc or parts.port == 0 else parts.hostname or ""
    except ValueError:
        return ""


class Addresses:
    """The host names and origins that the server answers to."""

    def __init__(self, settings: Settings, bound_to: str) -> None:
        self._is_public = not is_loopback(bound_to)
        public = [settings.public_url] if settings.public_url else []
        self._hosts = {*(_hostname(f"//{host}") for host in settings.allowed_hosts), *map(_hostname, public)}
        if self._is_public:
            self._hosts |= {bound_to.lower(), socket.gethostname().lower()}
        self._origins = {
            f"{url.scheme}://{url.netloc}".lower()
            for url in map(urlsplit, [*settings.allowed_origins, *public])
        }

    def allows_host(self, header: str) -> bool:
        """Whether a `Host` is allowed. DNS rebinding needs a name, so a public server takes any number."""
        host = _hostname(f"//{header}")
        return bool(host) and (
            is_loopback(host) or host in self._hosts or (self._is_public and bool(_as_address(host)))
        )

    def allows_origin(self, origin: str, host_header: str) -> bool:
        origin = origin.lower()
        is_own = origin.partition("://")[2] == host_header.lower()
        is_local = is_loopback(_hostname(origin)) and is_loopback(_hostname(f"//{host_header}"))
        return is_own or is_local or origin in self._origins
