"""Who is asking."""

from dataclasses import dataclass

from graphprogram.core.errors import InputError, RefusedError

_LONGEST_USER = 200


@dataclass(frozen=True, slots=True)
class Caller:
    user: str
    admin: bool = False
    over_stdio: bool = False
    """An agent that has the rights of whoever started its server, without being that person."""

    def require_admin(self, action: str) -> None:
        if not self.admin:
            raise RefusedError(f"Only an admin may {action}.", "Ask one to do it.")


LOCAL = Caller("local", admin=True)
"""Whoever can start the process: the caller on the command line and from Python."""

STDIO = Caller(LOCAL.user, admin=True, over_stdio=True)


def check_user_name(name: str) -> None:
    if not 0 < len(name) <= _LONGEST_USER or not name.isprintable() or "/" in name or name != name.strip():
        raise InputError(f"{name[:60]!r} cannot be a user's name.", "Use printable characters, without `/`.")
