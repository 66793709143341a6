"""Work that runs in a worker process, under its limits on time and memory, and asks the server for data.

The workers import this module, so it must stay quick to import.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from graphprogram.core.deadline import Deadline

Ask = Callable[[Any], Any]
"""A function that gives the server's reply to a question."""


class Conversation(NamedTuple):
    """A request to call a function, which must be picklable. The answer is its result."""

    work: Callable[[Ask], object]


class Question(NamedTuple):
    """What a worker sends in place of an answer while it needs more. The next message is the reply."""

    content: object


class Workers(Protocol):
    def converse(self, work: Callable[[Ask], object], reply: Ask, deadline: "Deadline") -> object:
        """The result of `work` in a worker. `reply` is called in this thread with each of its questions."""
