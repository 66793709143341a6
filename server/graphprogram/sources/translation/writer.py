"""The Cypher writer, which prints a parsed query in an engine's dialect.

A dialect is a tuple of rewrites. For each part of the query, the first rewrite that gives a text wins,
and `Writer.default` prints the rest. Every variable and parameter is renamed, and every name and string
is written anew, so that the engine cannot read anything in another way than our parser did.
"""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from graphprogram.core.batches import batches
from graphprogram.core.cache import query_cache
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.literals import quote_name, quote_string
from graphprogram.cypher.parts import atom, variables_in
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery, spliced
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.translation.refusals import Refusals, TooLongError

_REPEATABLE = re.compile(r"(?!.*rand)[^{|]{1,60}", re.DOTALL | re.IGNORECASE)
"""A value that is cheap to compute again, and the same each time."""
_OUR_NAME = re.compile(r"`?\bv_\d+\b`?")
_CHARACTERS_FOR_ANY_QUERY, _CHARACTERS_FOR_EACH_CHARACTER = 500_000, 500
_LONGEST_CHAIN = 64


class Rewrite(NamedTuple):
    """A function that gives the text for some kinds of part, or None to leave one to later rewrites."""

    kinds: tuple[type[tree.Syntax], ...]
    apply: Callable[[Any, Any], str | None]


def rewrite(*kinds: type[tree.Syntax]) -> Callable[[Callable[[Any, Any], str | None]], Rewrite]:
    """Make a Rewrite of a function that takes the writer and a part of one of these kinds."""
    return lambda apply: Rewrite(kinds, apply)


@dataclass(frozen=True, eq=False)
class Dialect:
    """The Cypher that one engine speaks. In a formula, `{0}` is the argument."""

    engine: str
    """Its name, as the subject of a refusal."""
    rewrites: tuple[Rewrite, ...]
    node_id: str
    """The formula for the id by which a returned node is known."""
    link_ids: str
    """The formula for the list of a relationship's start, type, end and own id."""
    path_parts: tuple[str, str] = ("nodes({0})", "relationships({0})")
    is_node: str = "valueType({0}) STARTS WITH 'NODE'"
    unquotable: str = "(?!)"
    """A regular expression for what the engine does not read as we do between backticks."""

    @cached_property
    def rewrites_by_kind(self) -> dict[type[tree.Syntax], list[Rewrite]]:
        kinds = {kind for each in self.rewrites for kind in each.kinds}
        return {kind: [each for each in self.rewrites if kind in each.kinds] for kind in kinds}

    def can_quote(self, name: str) -> bool:
        return bool(name) and not re.search(self.unquotable, name)

    def own_id(self, text: str) -> int | str:
        """An id in the type that the engine gives it."""
        return int(text) if self.node_id.startswith("id(") else text


@dataclass(frozen=True, slots=True)
class Arguments:
    """The values with which a translated query is run."""

    params: Mapping[str, Json]
    found: Mapping[tree.Syntax, Sequence[str | None]] = field(default_factory=dict)
    """For each of the query's `id_tests`, the nodes that pass it, and None if it is null for the others."""
    engine_ids: Mapping[str, str] = field(default_factory=dict)
    """The engine's id for each concept id that one of the query's `row_id_tests` may meet."""


Binder = Callable[[Arguments], object]
"""A function that gives the value of one of a translation's parameters."""


@dataclass(frozen=True)
class Translation:
    """A query in an engine's dialect."""

    text: str
    binders: Mapping[str, Binder]
    spellings: Mapping[str, str]
    """The user's word for each of ours."""
    problems: tuple[Problem, ...]
    """What the engine cannot run. With any of these, the text is not to be sent."""

    def bind(self, arguments: Arguments) -> dict[str, object]:
        return {name: binder(arguments) for name, binder in self.binders.items()}

    def in_users_words(self, message: str) -> str:
        return _OUR_NAME.sub(lambda name: f"`{self.spellings.get(name[0].strip('`'), 'a value')}`", message)


@query_cache
def translate(query: ParsedQuery, dialect: Dialect, id_property: str | None) -> Translation:
    return Writer(query, dialect, id_property=id_property).translation()


def joined(operator: str, operands: list[str]) -> str:
    """Join operands with AND, OR or XOR. Engines nest a level for each, so many are bracketed in groups."""
    while len(operands) > _LONGEST_CHAIN:
        operands = [f"({f' {operator} '.join(group)})" for group in batches(operands, _LONGEST_CHAIN)]
    return f" {operator} ".join(operands)


class Writer:
    """The state of one translation, and the means that rewrites write with."""

    def __init__(self, query: ParsedQuery, dialect: Dialect, *, id_property: str | None = None) -> None:
        self.query, self.analysis, self.dialect = query, query.analysis, dialect
        self.id_property = id_property
        """The property that a server reads for `n.concept_id`, or None for its own id."""
        self.refusals = Refusals(dialect.engine)
        self.substitutes: dict[tree.Syntax, str] = {}
        """Parts whose value is already at hand, with the text that gives it."""
        self.scope: dict[str, str] = {}
        """Our name for each of the user's variables."""
        self.local_names: dict[Binding | None, str] = {}
        """Our names for the variables that exist only inside the expression that is being written."""
        self.clauses: list[str] = []
        """The clauses that must run before the part that is being written."""
        self.may_hoist = False
        self.spellings: dict[str, str] = {}
        self._parameters: dict[object, str] = {}
        self._binders: dict[str, Binder] = {}
        self._characters_left = _CHARACTERS_FOR_ANY_QUERY + _CHARACTERS_FOR_EACH_CHARACTER * len(query.text)

    def translation(self) -> Translation:
        try:
            text = self.render(self.query.tree)
        except (RecursionError, TooLongError):
            self.refusals.too_deep(self.query.tree)
            text = ""
        return Translation(text, self._binders, self.spellings, self.refusals.problems)

    def render(self, part: tree.Syntax, after: Rewrite | None = None) -> str:
        """Write a part. A rewrite that adds to what the later ones write passes itself as `after`."""
        if text := self.substitutes.get(part):
            return self.charged(text)
        rewrites = self.dialect.rewrites_by_kind.get(type(part), [])
        for each in rewrites[rewrites.index(after) + 1 :] if after else rewrites:
            if (text := each.apply(self, part)) is not None:
                return self.charged(text)
        return self.charged(self.default(part))

    def default(self, part: tree.Syntax) -> str:
        """Write a part as the user did, with each of its children rendered."""
        match part:
            case tree.Variable():
                return self.local_names.get(self.analysis.bindings.get(part)) or self.variable(part.name)
            case tree.Constant(value=str() as text):
                return quote_string(text)
            case tree.Constant(value=value):
                return "null" if value is None else repr(value).lower().replace("e+", "e")
            case tree.Parameter(name=name):
                return self.parameter(name, lambda given: given.params[name], f"${name}")
            case tree.Name(text=name) | tree.Label(name=name):
                return self.quoted(name, part)
            case tree.Chain(operators=("AND" | "OR" | "XOR" as operator, *_)):
                return joined(operator, list(map(self.render, part.operands)))
            case tree.Chain():
                first, *others = map(self.render, part.operands)
                return " ".join([first, *map("{} {}".format, part.operators, others)])
            case tree.Call(keyword=None):
                arguments = ", ".join(map(self.render, part.arguments)) or "*" * (part.name == "count")
                return f"{self.function_name(part.function)}({'DISTINCT ' * part.distinct}{arguments})"
            case tree.Call():
                self.substitutes[part.function] = part.name
        # With spaces, since what replaces `(a)` in `WHEN(a)THEN` may have no brackets.
        edits = [(child.start, child.end, f" {self.render(child)} ") for child in part.children()]
        return spliced(self.query.code, part.start, part.end, edits).strip()

    def refuse(self, part: tree.Syntax, what: str, hint: str) -> str:
        """Report that the engine cannot run a part, and give a text to stand in its place."""
        self.refusals.add(part, what, hint)
        return "null"

    def kind(self, expression: tree.Expression) -> Kind:
        return self.analysis.shape(expression).kind

    @cached_property
    def parents(self) -> dict[tree.Syntax, tree.Syntax]:
        return {child: part for part in self.query.parts for child in part.children()}

    def fresh(self, spelling: str = "a value") -> str:
        """Make a new name. An error message will call it by `spelling`."""
        name = f"v_{len(self.spellings)}"
        self.spellings[name] = spelling
        return name

    def variable(self, name: str) -> str:
        if name not in self.scope:
            self.scope[name] = self.fresh(name)
        return self.scope[name]

    def parameter(self, key: object, binder: Binder, spelling: str = "a value") -> str:
        """The parameter whose value `binder` gives. Equal keys share one."""
        if key not in self._parameters:
            self._parameters[key] = self.fresh(spelling)
            self._binders[self._parameters[key]] = binder
        return f"${self._parameters[key]}"

    def quoted(self, name: str, place: tree.Syntax) -> str:
        if not self.dialect.can_quote(name):
            hint = "Read such a property as `n[$key]`, and test such a label with `$label IN labels(n)`."
            self.refuse(place, f"a query with the name {name[:40]!r}", hint)
        return quote_name(name)

    def function_name(self, name: tree.Name) -> str:
        if name.text.isascii() and name.text.lower() in FUNCTIONS:
            return name.text
        return ".".join(
            part if part.isascii() and part.isidentifier() else self.quoted(part, name)
            for part in name.text.split(".")
        )

    def let(self, body: Callable[..., str], *values: str, named: bool = False) -> str:
        """Write `body` of the values, computing each once. With `named`, it is given only variables."""
        names, bound = [], []
        for value in values:
            if value in self.spellings or (not named and _REPEATABLE.fullmatch(value)):
                names.append(atom(value))
            else:
                names.append(self.fresh())
                bound.append((names[-1], value))
        text = f"({body(*names)})"
        for name, value in bound:
            text = f"head([{name} IN [{atom(value)}] | {text}])"
        return self.charged(text)

    def each(self, items: str, body: Callable[[str], str]) -> str:
        """Write the list of `body` of each item."""
        item = self.fresh()
        return f"[{item} IN {items} | {body(item)}]"

    @contextlib.contextmanager
    def locally(self, variables: Iterable[tree.Variable]) -> Iterator[None]:
        """Give new names to variables that exist only inside an expression, so that they shadow no other."""
        outer = self.local_names
        self.local_names = outer | {self.analysis.bindings[each]: self.fresh(each.name) for each in variables}
        yield
        self.local_names = outer

    def reads_locals(self, part: tree.Syntax) -> bool:
        return any(self.analysis.bindings.get(each) in self.local_names for each in variables_in(part))

    @contextlib.contextmanager
    def hoisting(self, *, allowed: bool = True) -> Iterator[list[str]]:
        """Collect the clauses that must run before the expressions that are rendered within."""
        outer = self.clauses, self.may_hoist
        self.clauses, self.may_hoist = [], allowed
        yield self.clauses
        self.clauses, self.may_hoist = outer

    def charged(self, text: str) -> str:
        """Count a text against the budget, since some rewrites write a part again and again."""
        self._characters_left -= len(text)
        if self._characters_left < 0:
            raise TooLongError
        return text
