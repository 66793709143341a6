"""What the translations into an engine's own Cypher share.

Every variable and parameter is renamed, and every name and string is written anew, so that the
engine cannot read anything in another way than our parser did.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.cypher import tree
from graphprogram.cypher.edits import Rewriter, spliced
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.parts import bare
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.sources.refusals import Refusals, TooLongError, bounded
from graphprogram.sources.remote.engine import Request
from graphprogram.sources.remote.id_tests import CONCEPT_ID, id_tests

_PLAIN_TEXT = re.compile(r"[^\\'\x00-\x1f\x7f-\x9f\ud800-\udfff]*")
_OUR_NAME = re.compile(r"`?\bv_\d+\b`?")


@dataclass(frozen=True, slots=True)
class Dialect:
    engine: str
    identity: str
    """The function that gives an element's id."""
    unquotable: str
    """A regular expression for what the engine does not read as we do between backticks."""

    def own_id(self, text: str) -> int | str:
        return int(text) if self.identity == "id" else text

    def can_quote(self, name: str) -> bool:
        return bool(name) and not re.search(self.unquotable, name)

    def link_ids(self, link: str) -> str:
        ends = f"{self.identity}(startNode({link})), type({link}), {self.identity}(endNode({link}))"
        return f"[{ends}, {self.identity}({link})]"


@dataclass(frozen=True, slots=True)
class Translation:
    text: str
    binders: Mapping[str, Callable[[Request], object]]
    spellings: Mapping[str, str]
    """The user's word for each of ours."""
    problems: tuple[Problem, ...]
    """With any of these, the text is not to be run."""

    def bind(self, request: Request) -> dict[str, object]:
        return {name: binder(request) for name, binder in self.binders.items()}

    def in_users_words(self, message: str) -> str:
        return _OUR_NAME.sub(lambda name: f"`{self.spellings.get(name[0].strip('`'), 'a value')}`", message)


class CypherTranslator(Rewriter, ABC):
    def __init__(self, query: ParsedQuery, dialect: Dialect, *, engine_ids: bool) -> None:
        super().__init__(query)
        self.analysis, self.dialect = query.analysis, dialect
        self.id_tests = id_tests(query)
        self.refusals = Refusals(dialect.engine)
        self.substitutes: dict[tree.Syntax, str] = {}
        """Parts whose value is already at hand, with the text that gives it."""
        self._engine_ids = engine_ids
        self._spellings: dict[str, str] = {}
        self._binders: dict[str, Callable[[Request], object]] = {}
        self._parameters: dict[object, str] = {}

    @abstractmethod
    def statement(self) -> str: ...

    @abstractmethod
    def variable(self, variable: tree.Variable) -> str: ...

    @abstractmethod
    def is_node(self, value: str) -> str: ...

    def translation(self) -> Translation:
        try:
            text = self.statement()
        except (RecursionError, TooLongError):
            self.refusals.too_deep(self.query.tree)
            text = ""
        return Translation(text, self._binders, self._spellings, self.refusals.problems)

    def render(self, part: tree.Syntax) -> str:
        return bounded(self.substitutes.get(part) or self.written(part))

    def written(self, part: tree.Syntax) -> str:
        match part:
            case tree.Variable():
                return self.variable(part)
            case tree.Constant():
                return self._constant(part.value)
            case tree.Parameter(name=name):
                return self.parameter(("given", name), lambda request: request.params[name], f"${name}")
            case tree.Name(text=name) | tree.Label(name=name):
                return self.quoted(name, part)
            case tree.Chain():
                return self.chain(part)
            case tree.Call():
                return self.call(part)
            case tree.Property() | tree.Index() if self._reads_concept_id(part):
                return self.concept_id(self.render(part.subject), self.analysis.shape(part.subject).kind)
            case tree.MapProjection():
                return self._map_projection(part)
        return self.splice(part)

    def splice(self, part: tree.Syntax) -> str:
        """With spaces, since what replaces `(a)` in `WHEN(a)THEN` may have no brackets."""
        edits = [(child.start, child.end, f" {self.render(child)} ") for child in part.children()]
        return spliced(self.query.code, part.start, part.end, edits).strip()

    def fresh(self, spelling: str = "a value") -> str:
        name = f"v_{len(self._spellings)}"
        self._spellings[name] = spelling
        return name

    def parameter(self, key: object, binder: Callable[[Request], object], spelling: str = "a value") -> str:
        if key not in self._parameters:
            self._parameters[key] = self.fresh(spelling)
            self._binders[self._parameters[key]] = binder
        return f"${self._parameters[key]}"

    def quoted(self, name: str, place: tree.Syntax) -> str:
        if not self.dialect.can_quote(name):
            hint = "Read such a property as `n[$key]`, and test such a label with `$label IN labels(n)`."
            self.refusals.add(place, f"a query with the name {name[:40]!r}", hint)
        return quote_name(name)

    def passing(self, test: tree.Syntax) -> str:
        """The list of the engine's ids that pass one of the query's `id_tests`."""
        own_id = self.dialect.own_id
        return self.parameter(test, lambda request: [each and own_id(each) for each in request.found[test]])

    def passes(self, test: tree.Syntax, node: str) -> str:
        return f"({self.dialect.identity}({node}) IN {self.passing(test)})"

    def lookup(self, test: tree.Syntax, node: str) -> str:
        """Clauses that bind `node` to each that passes. Engines scan for `IN` where they seek for `=`."""
        each = self.fresh()
        found = f"{self.dialect.identity}({node}) = {each}"
        return f"UNWIND {self.passing(test)} AS {each} MATCH ({node}) WHERE {found}"

    def concept_id(self, subject: str, kind: Kind) -> str:
        stored = f"{subject}.{CONCEPT_ID}"
        if kind not in (Kind.NODE, Kind.ANY):
            return stored
        own = f"toString({self.dialect.identity}({subject}))"
        of_node = own if self._engine_ids else f"coalesce(toString({stored}), {own})"
        return (
            of_node
            if kind is Kind.NODE
            else f"(CASE WHEN {self.is_node(subject)} THEN {of_node} ELSE {stored} END)"
        )

    def has_concept_id(self, entry: tree.MapEntry, node: str) -> str:
        """The condition for `{concept_id: …}` in a node's pattern."""
        if entry in self.id_tests:
            return self.passes(entry, node)
        return f"{self.concept_id(node, Kind.NODE)} = ({self.render(entry.value)})"

    def chain(self, chain: tree.Chain) -> str:
        is_grouped = any(bare(operand) in self.substitutes for operand in chain.operands)
        if (test := self.id_tests.get(chain)) and not is_grouped:
            return self.passes(chain, self.render(test.node))
        first, *others = map(self.render, chain.operands)
        return " ".join(
            [first, *(f"{sign} {other}" for sign, other in zip(chain.operators, others, strict=True))]
        )

    def call(self, call: tree.Call) -> str:
        if call.keyword:
            return spliced(
                self.query.code,
                call.start,
                call.end,
                [
                    (call.function.start, call.function.end, call.name),
                    *((each.start, each.end, f" {self.render(each)} ") for each in call.arguments),
                ],
            )
        arguments = ", ".join(map(self.render, call.arguments)) or ("*" if call.name == "count" else "")
        return f"{self.function_name(call.function)}({'DISTINCT ' * call.distinct}{arguments})"

    def procedure(self, call: tree.CallProcedure, declared: Callable[[tree.Variable], str]) -> str:
        words = [f"CALL {self.function_name(call.procedure)}({', '.join(map(self.render, call.arguments))})"]
        yielded = [
            f"{self.quoted(item.expression.name, item)} AS {declared(item.alias or item.expression)}"
            for item in call.yields
            if isinstance(item.expression, tree.Variable)
        ]
        words += ["YIELD", ", ".join(yielded)] if yielded else []
        return " ".join([*words, *(["WHERE", self.render(call.where)] if call.where else [])])

    def function_name(self, name: tree.Name) -> str:
        if name.text.isascii() and name.text.lower() in FUNCTIONS:
            return name.text
        return ".".join(
            part if part.isascii() and part.isidentifier() else self.quoted(part, name)
            for part in name.text.split(".")
        )

    def ids_of(self, value: str, shape: Shape) -> str:
        """A returned value, cut down to ids if it holds only elements. `row_reader` is the inverse."""
        if not shape.only_elements:
            return value
        if shape.kind is Kind.NODE:
            return f"{self.dialect.identity}({value})"
        if shape.kind is Kind.LIST:
            item = self.fresh()
            return f"[{item} IN {value} | {self.ids_of(item, shape.member)}]"
        if shape.kind is Kind.LINK:
            return self.dialect.link_ids(value)
        node, link = self.fresh(), self.fresh()
        nodes = f"[{node} IN {self.part_of_path('nodes', value)} | {self.dialect.identity}({node})]"
        links = f"[{link} IN {self.part_of_path('relationships', value)} | {self.dialect.link_ids(link)}]"
        return f"[{nodes}, {links}]"

    def part_of_path(self, function: str, path: str) -> str:
        """Its `nodes` or its `relationships`."""
        return f"{function}({path})"

    def _constant(self, value: str | float | None) -> str:
        if not isinstance(value, str):
            return "null" if value is None else repr(value).lower().replace("e+", "e")
        if _PLAIN_TEXT.fullmatch(value):
            return f"'{value}'"
        return self.parameter(("text", value), lambda _: value, "a string")

    def _reads_concept_id(self, part: tree.Property | tree.Index) -> bool:
        if isinstance(part, tree.Property):
            return part.key.text == CONCEPT_ID
        return isinstance(index := bare(part.index), tree.Constant) and index.value == CONCEPT_ID

    def _map_projection(self, part: tree.MapProjection) -> str:
        subject, items = self.render(part.subject), []
        for item in part.items:
            if isinstance(item, tree.Variable):
                items.append(f"{self.quoted(item.name, item)}: {self.render(item)}")
            elif isinstance(item, tree.Selector) and item.key and item.key.text == CONCEPT_ID:
                items.append(
                    f"{CONCEPT_ID}: {self.concept_id(subject, self.analysis.shape(part.subject).kind)}"
                )
            else:
                items.append(self.splice(item))
        return f"{subject} {{{', '.join(items)}}}"


def row_reader(shapes: Iterable[Shape]) -> Callable[[Sequence[Any]], list[object]]:
    readers = [_reader(shape) for shape in shapes]
    return lambda row: [read(cell) for read, cell in zip(readers, row, strict=True)]


def _reader(shape: Shape) -> Callable[[Any], object]:
    if not shape.only_elements:
        return lambda value: value
    if shape.kind is not Kind.LIST:
        return _node if shape.kind is Kind.NODE else _link if shape.kind is Kind.LINK else _path
    item = _reader(shape.member)
    return lambda items: None if items is None else list(map(item, items))


def _node(node: int | str | None) -> NodeRef | None:
    return None if node is None else NodeRef(str(node))


def _link(ids: Sequence[Any]) -> LinkRef | None:
    return None if ids[3] is None else LinkRef(*map(str, ids))


def _path(ids: Sequence[Any]) -> PathRef | None:
    nodes, links = ids
    return PathRef(tuple(map(str, nodes)), tuple(filter(None, map(_link, links)))) if nodes else None
