"""PostgreSQL's errors, in words about the user's query and graph."""

import re

import psycopg

from graphprogram.core.errors import (
    DeadlineError,
    GraphProgramError,
    LimitError,
    QueryError,
    UnavailableError,
)
from graphprogram.sources.remote.engine import (
    PassingFault,
    not_permitted,
    not_text,
    refused_login,
    unknown_form,
    unreachable,
)

_PASSING = ("08", "57P", "53300", "40001", "40P01")
"""A lost connection, a shutdown, too many clients, and a standby's conflict with recovery."""
_WORDS = {"agtype ": "", "agtype": "a value", "age_": "", "graphid": "an id"}


def explained(error: psycopg.Error, server: str) -> GraphProgramError:
    state, reason = error.sqlstate or "", error.diag.message_primary or ""
    if not state and isinstance(error, psycopg.OperationalError | psycopg.InterfaceError):
        return _connection_failure(str(error), server)
    if state.startswith(_PASSING):
        return PassingFault(f"{server} ended the connection: {reason}.", "Run the program again.")
    if state == "57014":
        return DeadlineError("Program execution timed out")
    if state == "22P05":
        return not_text()
    if state in ("2201W", "2201X"):
        return QueryError("SKIP and LIMIT need a whole number that is not negative.")
    if state == "42501":
        return not_permitted(server, reason, "age")
    if state.startswith(("53", "54")):
        return LimitError(
            f"The query is too much for {server}: {reason}.", "Narrow it with a label or a filter."
        )
    if state == "42883" and reason.startswith("function"):
        return QueryError(f"The {reason}.", "On Apache AGE, an allowed function takes and returns agtype.")
    if state.startswith("42"):
        return unknown_form("Apache AGE")
    reason = re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], reason or str(error))[:300].rstrip(". ")
    return QueryError(f"{reason[:1].upper()}{reason[1:]}.")


def _connection_failure(text: str, server: str) -> GraphProgramError:
    """libpq gives no code for these."""
    if found := re.search(r'database (".*") does not exist', text):
        return UnavailableError(
            f"{server} has no database {found[1]}.", "Correct its name in the graph's URL."
        )
    if "password" in text or "authentication failed" in text or re.search(r'role ".*" does not exist', text):
        return refused_login(server)
    reason = text.partition("\n")[0].rpartition("failed: ")[2].removeprefix("FATAL:").strip()
    if "pg_hba.conf" in text or "permission denied" in text:
        return not_permitted(server, reason, "age")
    return unreachable(server, reason)
