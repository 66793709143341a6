"""The driver's and the server's errors, in words about the user's query and graph."""

import re

from neo4j import exceptions

from graphprogram.core.errors import (
    DeadlineError,
    GraphProgramError,
    QueryError,
    UnavailableError,
)
from graphprogram.sources.remote.engine import (
    PassingFault,
    not_permitted,
    out_of_memory,
    refused_login,
    unreachable,
)

_PLACE = re.compile(r"\s*\(line \d+, column \d+.*|\n.*", re.DOTALL)
_NO_DATABASE = re.compile(
    r"database.*(does not exist|not found|not available|unknown)|unknown database", re.IGNORECASE
)


def explained(error: Exception, server: str, database: str | None) -> GraphProgramError:
    if not isinstance(error, exceptions.Neo4jError):
        cause = error.__cause__ or error
        reason = cause.strerror if isinstance(cause, OSError) and cause.strerror else str(error)
        return unreachable(
            server,
            "the connection was refused"
            if "Connect call failed" in str(error)
            else reason.partition("\n")[0],
        )
    code, reason = error.code or "", _PLACE.sub("", error.message or "").rstrip(".: ")[:300]
    if isinstance(error, exceptions.AuthError) or "Authentication" in code or "Unauthenticated" in code:
        return refused_login(server)
    if "DatabaseNotFound" in code or (
        ".Statement." not in code and _NO_DATABASE.search(reason) and "Unavailable" not in code
    ):
        return UnavailableError(
            f"{server} has no database named {database!r}.", "Correct its name in the graph's URL."
        )
    if ".Security." in code:
        return not_permitted(server, reason, "bolt")
    if "TimedOut" in code:
        return DeadlineError("Program execution timed out")
    if "Memory" in code:
        return out_of_memory(server)
    if error.is_retryable():
        return PassingFault(f"{server} could not answer just now: {reason}.", "Run the program again.")
    return QueryError(f"{reason}.")
