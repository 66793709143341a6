"""The parser of a database's URL. No error repeats any part of it, which could be a misplaced password."""

import dataclasses
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

from graphprogram.core.errors import InputError

_URL = re.compile(
    r"(?P<scheme>[^:]+)://(?:(?P<account>[^/?#]*)@)?(?P<hosts>[^/?#@]*)"
    r"(?:/(?P<path>[^?#@]*))?(?:\?(?P<options>[^#@]*))?"
)
_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>[\w.%-]+))(?::(?P<port>[0-9]{1,5}))?")
_OPTION = re.compile(r"([?&;\s])([^=&?;\s@]+)(\s*=)")
_SECRET = re.compile(r"(?!password_env$).*(pass|pwd|secret|token)", re.IGNORECASE)
_ENCODE = "In a user name or password, write `@` as %40, `/` as %2F, `?` as %3F, `#` as %23 and `&` as %26."


class Address(NamedTuple):
    host: str
    port: int | None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{host}:{self.port}" if self.port else host


@dataclass(frozen=True, slots=True)
class GraphUrl:
    scheme: str
    addresses: tuple[Address, ...]
    path: str
    user: str | None = field(repr=False)
    password: str | None = field(repr=False)
    password_env: str | None = field(repr=False)
    id_property: str | None
    """The property that gives a node its concept id. With None, all nodes go by the engine's ids."""
    options: Mapping[str, str] = field(repr=False)
    """The options that are for the engine."""

    @property
    def place(self) -> str:
        return ", ".join(map(str, self.addresses)) or "the local socket"

    def with_password(self) -> "GraphUrl":
        if self.password_env is None:
            return self
        if self.password_env not in os.environ:
            # Only what looks like a variable's name is repeated: this may be the password itself.
            shown = (
                self.password_env if re.fullmatch(r"[A-Z][A-Z0-9]*(_[A-Z0-9]+)+", self.password_env) else ""
            )
            raise InputError(
                f"The environment variable {shown or 'that `password_env` names'} is not set.",
                "Set it to the database's password wherever graphprogram runs.",
            )
        return dataclasses.replace(self, password=os.environ[self.password_env])

    def with_id_property(self, name: str | None) -> "GraphUrl":
        if name is None:
            return self
        if self.id_property is None:
            raise InputError(
                "The graph has an `id_property`, and its URL says `concept_ids=engine`.", "Keep one of them."
            )
        if re.search(r"[\\`\x00-\x1f\ud800-\udfff]", name):
            raise InputError(
                "The graph's `id_property` has a backslash, a backtick or a control character.",
                "Choose a property with a plainer name.",
            )
        return dataclasses.replace(self, id_property=name)

    def libpq_parameters(self, own: str, *general: str) -> dict[str, str]:
        """The URL as PostgreSQL's driver takes it, without the caller's `own` option.

        An option that libpq does not know is an error, which lists `own` and the `general` ones that apply.
        """
        from psycopg import pq

        options = {name: value for name, value in self.options.items() if name != own}
        if options.keys() - {option.keyword.decode() for option in pq.Conninfo.get_defaults()}:
            listed = ", ".join(f"`{name}`" for name in (own, *general))
            raise InputError(
                "The graph's URL has an unknown option.",
                f"After `?` it takes {listed} and libpq's own, such as `sslmode`.",
            )
        parameters = {
            "host": ",".join(address.host for address in self.addresses),
            "port": ",".join(str(address.port or "") for address in self.addresses),
            "dbname": self.path,
            "user": self.user,
            "password": self.password,
        }
        return {name: value for name, value in parameters.items() if value} | options

    def check_options(self, known: Collection[str]) -> None:
        if self.options.keys() - set(known):
            listed = ", ".join(f"`{name}`" for name in ("password_env", "concept_ids", *known))
            raise InputError("The graph's URL has an unknown option.", f"After `?` it takes {listed}.")


def read_url(url: str) -> GraphUrl:
    found = _URL.fullmatch(url.strip())
    if not found or re.search(r"[\x00-\x1f\ud800-\udfff]|%00", found[0]):
        raise InputError("The graph's URL cannot be read.", _ENCODE)
    pairs = [option.partition("=") for option in (found["options"] or "").split("&") if option]
    options = {unquote(name): unquote(value) for name, _, value in pairs}
    user, has_password, written = (found["account"] or "").partition(":")
    password = options.pop("password", unquote(written) if has_password else None)
    password_env = options.pop("password_env", None)
    if password and password_env is not None:
        raise InputError("The graph's URL has both a password and `password_env`.", "Keep one of them.")
    concept_ids = options.pop("concept_ids", "property")
    if concept_ids not in ("property", "engine"):
        raise InputError("The URL's `concept_ids` is neither `property` nor `engine`.", "Write one of these.")
    return GraphUrl(
        scheme=found["scheme"].lower(),
        addresses=tuple(map(_address, found["hosts"].split(","))) if found["hosts"] else (),
        path=unquote((found["path"] or "").removesuffix("/")),
        user=options.pop("user", unquote(user)) or None,
        password=password,
        password_env=password_env,
        id_property=None if concept_ids == "engine" else "concept_id",
        options=options,
    )


def _address(written: str) -> Address:
    found = _ADDRESS.fullmatch(written)
    if not found or not 0 < int(found["port"] or 1) < 2**16:
        raise InputError("The graph's URL has no readable host and port.", f"Write HOST:PORT. {_ENCODE}")
    return Address(found["ipv6"] or unquote(found["host"]), int(found["port"]) if found["port"] else None)


def redacted(url: str) -> str:
    """The URL with `***` for its password. Where a faulty URL leaves doubt, more than that is hidden."""
    hidden = []
    start = url.index("://") + 3 if "://" in url else 0
    if (end := url.rfind("@")) > start:
        colon = url.find(":", start, end)
        # A Redis URL's lone word before the `@` is often meant as the password.
        if colon >= 0 or url.lstrip().lower().startswith(("falkor", "redis")):
            hidden.append((max(colon + 1, start), end))
    for option in _OPTION.finditer(url):
        if _SECRET.match(unquote(option[2])):
            following = re.compile(r"&\w+=").search(url, option.end())
            hidden.append((option.end(), following.start() if following else len(url)))
    pieces: list[str] = []
    copied = 0
    for first, last in sorted(hidden):
        if first > copied or not pieces:
            pieces += [url[copied:first], "***"]
        copied = max(copied, last)
    return "".join(pieces) + url[copied:]
