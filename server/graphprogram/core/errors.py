"""The one family of errors. Each entry point turns them into words once."""

from graphprogram.core.spelling import printable


class GraphProgramError(Exception):
    """A failure that a user can act on: `message` names the cause and `hint` the fix."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        self.message, self.hint = printable(message), hint and printable(hint)
        super().__init__(self.message, self.hint)

    def __str__(self) -> str:
        return f"{self.message} {self.hint}" if self.hint else self.message


class InputError(GraphProgramError):
    """An argument, a setting or a file is wrong."""


class NotFoundError(GraphProgramError):
    """The graph, program or run does not exist, or is not the caller's to see."""


class RefusedError(GraphProgramError):
    """The request is understood and not allowed."""


class LimitError(GraphProgramError):
    """A configured limit was passed. The message names the setting."""


class QueryError(GraphProgramError):
    """The engine could not answer a query. The message speaks of the user's text."""


class UnavailableError(GraphProgramError):
    """A store, a graph or a model cannot be reached, read or written."""


class DeadlineError(GraphProgramError):
    """The run's time is up."""


class CancelledError(GraphProgramError):
    """The caller no longer wants the answer."""
