"""The refusals of a translation: what an engine cannot run, with what to write instead."""

from graphprogram.cypher import tree
from graphprogram.cypher.parts import selects
from graphprogram.cypher.problems import Fault, Problem

SHORTEST_PATH_HINT = "Use an `api` statement with the endpoint `/graph/path`."
_LONGEST = 4_000_000


class TooLongError(Exception):
    """The error that ends a translation that keeps repeating its own parts. It is reported as a Problem."""


def bounded(text: str) -> str:
    if len(text) > _LONGEST:
        raise TooLongError
    return text


class Refusals:
    def __init__(self, engine: str) -> None:
        self._engine = engine
        self._problems: dict[Problem, None] = {}

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(sorted(self._problems, key=lambda problem: problem.start))

    def add(self, part: tree.Syntax, what: str, hint: str) -> None:
        problem = Problem(Fault.UNSUPPORTED, part.start, f"{self._engine} cannot run {what}.", hint)
        self._problems[problem] = None

    def too_deep(self, query: tree.Query) -> None:
        self.add(query, "a query that is nested this deeply", "Compute its inner parts in a WITH first.")

    def allows(self, path: tree.Path) -> bool:
        """Whether a path has no selector and no group, which are refused."""
        group = next((element for element in path.elements if isinstance(element, tree.Group)), None)
        if selects(path):
            self.add(path, f"`{path.selector}`", SHORTEST_PATH_HINT)
        elif group:
            hint = "Repeat one relationship, as in `-[:TYPE*1..3]->`, or write the steps out."
            self.add(group, "a path in parentheses", hint)
        return not (selects(path) or group)

    def type_test(self, test: tree.Test) -> None:
        hint = "Use a conversion, as in `toIntegerOrNull(x) = x`." if test.kind == "type" else "Leave it out."
        self.add(test, f"a test of a value's {'type' if test.kind == 'type' else 'normal form'}", hint)

    def function(self, call: tree.Call) -> None:
        if any(word in call.name for word in ("date", "time", "duration")):
            hint = "Compare times as they are stored: ISO 8601 strings sort in order of time."
        elif call.name.startswith("point"):
            hint = "Compute with the coordinates themselves."
        elif call.name.startswith("vector"):
            hint = "Use an `api` statement such as `/search/concepts`."
        else:
            hint = "Check its arguments, or compute the value first and pass it as a parameter."
        self.add(call, f"this call of `{call.function.text}`", hint)
