"""What all parts of the translation share: names, refusals, and clauses that must run first."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding
from graphprogram.cypher.edits import Rewriter, spliced
from graphprogram.cypher.literals import quote_name, quote_string
from graphprogram.cypher.parts import atom, variables_in
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.encoding import KEY_PREFIX, PLAIN_KEY
from graphprogram.sources.embedded.messages import Lookup
from graphprogram.sources.embedded.translation.vocabulary import Vocabulary
from graphprogram.sources.translation.refusals import Refusals, TooLongError

_CHEAP = re.compile(r"(?!.*rand)[^{|]{1,60}", re.DOTALL | re.IGNORECASE)
_WRITTEN_FOR_ANY_QUERY, _WRITTEN_A_CHARACTER = 500_000, 500


class Bound(NamedTuple):
    """One way in which a parameter's value reaches the engine."""

    name: str
    as_ids: bool = False
    """Cut down to its distinct strings, to be looked up one by one."""


class Translator(Rewriter):
    """Every variable and parameter is renamed, so none can be a keyword or meet a name of ours."""

    def __init__(self, query: ParsedQuery, vocabulary: Vocabulary) -> None:
        super().__init__(query)
        self.analysis = query.analysis
        self.vocabulary = vocabulary
        self.refusals = Refusals("The embedded engine")
        self.parameters: dict[Bound, str] = {}
        self.lookups: list[Lookup] = []
        self.spellings: dict[str, str] = {}
        self.substitutes: dict[tree.Syntax, str] = {}
        """Parts whose value is already at hand, with the text that gives it."""
        self.local_names: dict[Binding, str] = {}
        """The variables of the comprehensions that enclose what is being rendered."""
        self._variables: dict[str, str] = {}
        self.unread: set[tree.Variable] = set()
        """The node variables of quantified groups that are given no value, since nothing reads it."""
        self._hoisted: list[str] | None = None
        self._characters_left = _WRITTEN_FOR_ANY_QUERY + _WRITTEN_A_CHARACTER * len(query.text)

    def counted(self, text: str) -> str:
        """Some forms write a part again and again, which may cost only what the query's length allows."""
        self._characters_left -= len(text)
        if self._characters_left < 0:
            raise TooLongError
        return text

    def splice(self, part: tree.Syntax) -> str:
        """With spaces, since what replaces `(a)` in `WHEN(a)THEN` may have no brackets."""
        edits = [(child.start, child.end, f" {self.render(child)} ") for child in part.children()]
        return spliced(self.query.code, part.start, part.end, edits).strip()

    def refuse(self, part: tree.Syntax, what: str, hint: str) -> str:
        self.refusals.add(part, what, hint)
        return "null"

    def kind(self, expression: tree.Expression) -> Kind:
        return self.analysis.shape(expression).kind

    def fresh(self, spelling: str = "a value") -> str:
        name = f"v_{len(self.spellings)}"
        self.spellings[name] = spelling
        return name

    def variable(self, name: str) -> str:
        if name not in self._variables:
            self._variables[name] = self.fresh(name)
        return self._variables[name]

    def parameter(self, bound: Bound) -> str:
        if bound not in self.parameters:
            self.parameters[bound] = self.fresh(bound.name)
        return f"${self.parameters[bound]}"

    def key(self, name: str) -> str:
        self.spellings[KEY_PREFIX + name] = name
        return KEY_PREFIX + name if PLAIN_KEY.fullmatch(name) else quote_name(KEY_PREFIX + name)

    def let(self, body: Callable[..., str], *values: str, named: bool = False) -> str:
        """`body` of the values, each computed once. With `named`, each is given to it as a variable."""
        names, bound = [], []
        for value in values:
            if value in self.spellings or (not named and _CHEAP.fullmatch(value)):
                names.append(atom(value))
            else:
                names.append(self.fresh())
                bound.append((names[-1], value))
        text = f"({body(*names)})"
        for name, value in bound:
            text = f"head([{name} IN [{atom(value)}] | {text}])"
        return self.counted(text)

    def each(self, items: str, body: Callable[[str], str]) -> str:
        item = self.fresh()
        return f"[{item} IN {items} | {body(item)}]"

    @contextlib.contextmanager
    def locally(self, variables: Iterable[tree.Variable]) -> Iterator[None]:
        """Variables that exist only inside an expression. New names keep them from shadowing any other."""
        outer = self.local_names
        self.local_names = outer | {self.analysis.bindings[each]: self.fresh(each.name) for each in variables}
        yield
        self.local_names = outer

    @contextlib.contextmanager
    def hoisting(self, *, allowed: bool = True) -> Iterator[list[str]]:
        """Gathers the clauses that must run before the expressions rendered within."""
        gathered: list[str] = []
        outer, self._hoisted = self._hoisted, gathered if allowed else None
        yield gathered
        self._hoisted = outer

    def can_hoist(self, part: tree.Expression) -> bool:
        bindings = self.analysis.bindings
        is_local = any(bindings.get(each) in self.local_names for each in variables_in(part))
        return self._hoisted is not None and not is_local

    def hoist(self, part: tree.Expression, clauses: Callable[[str], str]) -> str:
        """A variable for a value that only whole clauses can compute, which are given its name."""
        if self._hoisted is None or not self.can_hoist(part):
            return self.refuse(
                part,
                "a subquery like this one inside a comprehension, a repeated pattern or a shortest path",
                "Use `EXISTS { pattern }`, `COUNT { pattern }` or `[pattern | value]` here, "
                "or UNWIND the list and compute the value for each row.",
            )
        name = self.fresh()
        with self.hoisting(allowed=False):
            text = clauses(name)
        self._hoisted.append(text)
        return name


def is_a(value: str, type_name: str) -> str:
    return f"valueType({value}) STARTS WITH {quote_string(type_name)}"
