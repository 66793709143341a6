"""Who is asking."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Caller:
    user: str
    admin: bool = False


LOCAL = Caller("local", admin=True)
"""Whoever can start the process: the caller over stdio, on the command line and from Python."""
