"""The problems that can be found at a place in a query."""

from dataclasses import dataclass
from enum import Enum, auto


class Fault(Enum):
    SYNTAX = auto()
    """Not Cypher, or Cypher that has no meaning, such as an undefined variable."""
    TOO_DEEP = auto()
    UNSUPPORTED = auto()
    """Valid, but beyond the engine that holds the graph."""
    CREATE = auto()
    SET = auto()
    DELETE = auto()
    MERGE = auto()
    REMOVE = auto()
    DROP = auto()
    DETACH = auto()
    UNSAFE = auto()
    """Any other clause or command that could change something or reach beyond the graph."""


@dataclass(frozen=True, slots=True)
class Problem:
    fault: Fault
    start: int
    """An offset into the query's text."""
    message: str
    hint: str


class ParseError(Exception):
    """The error that ends parsing. It never leaves this package: `parse` reports it as a Problem."""

    def __init__(self, start: int, message: str, hint: str, fault: Fault = Fault.SYNTAX) -> None:
        super().__init__(message)
        self.problem = Problem(fault, start, message, hint)
