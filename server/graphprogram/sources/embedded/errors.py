"""The engine's errors, in words about the query that the user wrote."""

import re
from collections.abc import Mapping

from graphprogram.core.errors import GraphProgramError, LimitError, QueryError
from graphprogram.core.settings import setting_name
from graphprogram.sources.embedded.messages import Failure

_LONGEST = 300
_NARROW = "Narrow it with a label, a filter or a shorter path"
_PREAMBLE = re.compile(r"^(?:(?:Cypher [a-z ]+|Schema error|Invalid argument)(?: at line \d+, col \d+)?: )+")
_DUMPED = re.compile(r"\b(Node|NodeRef|Relationship|Path|Map|List)(?:\(| \{).*")
_TYPES = {"Int64": "integer", "Float64": "float", "DateTime": "date", "NodeRef": "node"}


def is_too_deep(failure: Failure) -> bool:
    """Whether the engine refused a long chain of operators, each of which it counts as a level."""
    return "Expression nesting exceeds" in failure.message


def our_error(failure: Failure, spellings: Mapping[str, str]) -> GraphProgramError:
    """The error for a failure. `spellings` gives the user's word for each of the translation's."""
    message = _PREAMBLE.sub("", failure.message)
    if failure.kind == "MemoryError":
        return LimitError(
            "The query ran out of memory.", f"{_NARROW}, or raise {setting_name('worker_memory_mb')}."
        )
    if is_too_deep(failure):
        return LimitError(
            "The embedded engine takes at most 512 operators in a row in this query.",
            "Compute part of the expression in a WITH, or use `IN [...]` or `reduce`.",
        )
    if failure.kind == "RecursionError":
        return LimitError("The query builds a value that is nested too deep to be returned.", "Flatten it.")
    if "max_work_units" in message or "safety limit" in message:
        return LimitError(
            "The query builds more rows or list items than the embedded engine holds.", f"{_NARROW}."
        )
    if failure.kind == "UnicodeEncodeError" or "unsupported Python type 'str'" in message:
        return QueryError(
            "A string holds half of a surrogate pair, which is not text.", "Remove or complete it."
        )
    if message.startswith("Invalid regular expression"):
        reason = message.rpartition("error: ")[2].strip()
        hint = "Correct it, or use CONTAINS, STARTS WITH or ENDS WITH."
        return QueryError(f"{message.partition(': regex')[0]}: {reason}.", hint)
    if failure.kind not in ("CypherExecutionError", "CypherTypeMismatchError"):
        # These speak of the translated text, of which the user knows nothing.
        return QueryError(
            "The embedded engine cannot run a query of this form.",
            "Write it in simpler steps: less nesting, and a WITH for each value that is computed.",
        )
    message = _DUMPED.sub(
        lambda dumped: f"a {dumped[1].lower().removesuffix('ref')}", message.partition("\n")[0]
    )
    message = message.replace("String index requires", "Reading a property needs")
    words = _TYPES | dict(spellings)
    message = re.sub(r"\w+", lambda word: words.get(word[0], word[0]), message)
    return QueryError(message[:_LONGEST].rstrip(". ") + ".")
