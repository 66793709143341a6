"""The parser of Graphviz's DOT language. Every value that it gives is text."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from graphprogram.core.errors import InputError
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.text_input import SourceText

GAP = r"(?:\s++|(?://|#|```)[^\r\n]*+|/\*.*?\*/)*+"
_TOKEN = re.compile(
    rf'{GAP}(?:(?P<mark>->|--|[\[\]{{}}=;,:+<]|\Z)|"(?P<quoted>(?:[^"\\]++|\\.)*+)"'
    r"|(?P<word>(?:[\w.]++|[^\x00-\x7f\s]|-(?![->])|(?<=[0-9][eE])\+)++)|(?P<other>.))",
    re.DOTALL,
)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile("[<>]")
_KEYWORDS = frozenset({"strict", "graph", "digraph", "subgraph", "node", "edge"})
_MAX_DEPTH = 100
_DEFAULTS_AN_ELEMENT = 10

Attributes = dict[str, str]
Edge = tuple[Place, str, str, Attributes]
_End = tuple[str, str]
"""A node's name, and its port or nothing."""


class Html(str):
    """A value that was written between angle brackets."""


@dataclass(slots=True)
class Subgraph:
    """A graph or subgraph, with the attributes of its `graph`, `node` and `edge` statements."""

    name: str
    parent: "Subgraph | None" = None
    settings: dict[str, Attributes] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})
    members: dict[str, None] = field(default_factory=dict)
    named: dict[str, "Subgraph"] = field(default_factory=dict)
    depth: int = 0

    def defaults(self, kind: str) -> Attributes:
        return (self.parent.defaults(kind) if self.parent else {}) | self.settings[kind]


@dataclass(slots=True)
class Node:
    """A node, with the place of its first mention and the innermost cluster that holds it."""

    place: Place
    attributes: Attributes
    cluster: Subgraph | None = None


class DotParser:
    """The parser of one file's graphs. It adds their nodes to `nodes`, and hands each edge to `add_edge`."""

    def __init__(self, file: InputFile, nodes: dict[str, Node], add_edge: Callable[[Edge], None]) -> None:
        self._file, self._nodes, self._add_edge = file, nodes, add_edge
        self._source = SourceText(file)
        self._kind = self._value = ""
        """The next token's kind, which is `id`, a keyword, a mark or nothing at the end, and its text."""
        self._start = self._end = self._implied = 0
        self._operator, self._is_strict = "->", False
        self._unique: dict[tuple[str, ...], Edge] = {}
        """The edges that a later statement can add to: those of a strict graph, and those with a key."""
        self.has_undirected_edges = False

    def parse(self) -> None:
        self._advance()
        while self._kind:
            self._is_strict = self._accept("strict")
            self._operator = "--" if self._kind == "graph" else "->"
            self._expect("graph" if self._kind == "graph" else "digraph")
            self._block(Subgraph(self._id() if self._kind == "id" else ""))
            for edge in self._unique.values():
                self._add_edge(edge)
            self._unique.clear()
            self._accept(";")

    def _block(self, scope: Subgraph) -> None:
        self._expect("{")
        while not self._accept("}"):
            if self._kind in scope.settings:
                kind = self._kind
                self._advance()
                if self._kind != "[":
                    raise self._unexpected("`[` after the keyword")
                scope.settings[kind] |= self._attributes()
            elif not self._accept(";"):
                self._statement(scope)

    def _statement(self, scope: Subgraph) -> None:
        place = self._source.place(self._start)
        first = self._id() if self._kind == "id" else None
        if first is not None and self._accept("="):
            scope.settings["graph"][first] = self._id()
            return
        chain = [self._operand(scope, place, first)]
        while self._accept(self._operator):
            chain.append(self._operand(scope, place, None))
        if self._kind in ("->", "--"):
            raise self._unexpected(f"`{self._operator}`, as the edges of this graph are written,")
        attributes = self._attributes()
        if len(chain) > 1:
            self._connect(chain, scope, attributes, place)
        elif isinstance(chain[0], list):
            for name, _ in chain[0]:
                self._nodes[name].attributes |= attributes

    def _operand(self, scope: Subgraph, place: Place, first: str | None) -> list[_End] | Subgraph:
        if first is None and self._kind in ("subgraph", "{"):
            return self._subgraph(scope)
        ends = [self._node(self._id() if first is None else first, scope, place)]
        while self._accept(","):
            ends.append(self._node(self._id(), scope, place))
        return ends

    def _subgraph(self, scope: Subgraph) -> Subgraph:
        if scope.depth >= _MAX_DEPTH:
            raise self._error(f"subgraphs are nested more than {_MAX_DEPTH} deep.")
        name = self._id() if self._accept("subgraph") and self._kind == "id" else ""
        inner = Subgraph(name, scope, depth=scope.depth + 1)
        inner = scope.named.setdefault(name, inner) if name else inner
        if self._kind == "{" or not name:
            self._block(inner)
        return inner

    def _node(self, name: str, scope: Subgraph, place: Place) -> _End:
        if (node := self._nodes.get(name)) is None:
            node = self._nodes[name] = Node(place, scope.defaults("node"))
            self._imply(len(node.attributes) // _DEFAULTS_AN_ELEMENT)
        while scope.parent and name not in scope.members:
            scope.members[name] = None
            if scope.name.startswith("cluster") and (not node.cluster or node.cluster.depth < scope.depth):
                node.cluster = scope
            scope = scope.parent
        port = []
        while self._accept(":"):
            port.append(self._id())
        return name, ":".join(port)

    def _connect(
        self, chain: list[list[_End] | Subgraph], scope: Subgraph, own: Attributes, place: Place
    ) -> None:
        self.has_undirected_edges |= self._operator == "--"
        defaults, key = scope.defaults("edge"), own.pop("key", None)
        groups = [part if isinstance(part, list) else [(name, "") for name in part.members] for part in chain]
        for tails, heads in itertools.pairwise(groups):
            self._imply(len(tails) * len(heads) * (1 + len(defaults | own) // _DEFAULTS_AN_ELEMENT) - 1)
            for (tail, tail_port), (head, head_port) in itertools.product(tails, heads):
                ports = {k: v for k, v in (("tailport", tail_port), ("headport", head_port)) if v}
                edge = place, tail, head, defaults | ports | own
                if key is None and not self._is_strict:
                    self._add_edge(edge)
                    continue
                ends = sorted((tail, head)) if self._operator == "--" else (tail, head)
                identity = *ends, "" if self._is_strict else key or ""
                self._unique.setdefault(identity, edge)[3].update(own)

    def _imply(self, elements: int) -> None:
        if elements > 0:
            self._implied += elements
            self._file.check_implied(self._implied)

    def _attributes(self) -> Attributes:
        found = {}
        while self._accept("["):
            while not self._accept("]"):
                if not (self._accept(",") or self._accept(";")):
                    name = self._id()
                    found[name] = self._id() if self._accept("=") else "true"
        return found

    def _id(self) -> str:
        parts = [self._value]
        self._expect("id")
        while self._accept("+"):
            parts.append(self._value)
            self._expect("id")
        return "".join(parts) if parts[1:] else parts[0]

    def _accept(self, kind: str) -> bool:
        if self._kind != kind:
            return False
        self._advance()
        return True

    def _expect(self, kind: str) -> None:
        if not self._accept(kind):
            raise self._unexpected("a name" if kind == "id" else f"`{kind}`")

    def _advance(self) -> None:
        token = _TOKEN.match(self._source.text, self._end)
        assert token, "the pattern takes any character, and the end"
        group = token.lastgroup or ""
        text = token[group]
        self._start, self._end = token.span(group)[0], token.end()
        self._kind, self._value = "id", text
        if group == "word" and text.lower() in _KEYWORDS:
            self._kind = text.lower()
        elif group == "quoted" and "\\" in text:
            self._value = _ESCAPE.sub(lambda found: {'"': '"', "\n": ""}.get(found[1], found[0]), text)
        elif group == "mark" and text == "<":
            self._value = self._html()
        elif group in ("mark", "other"):
            self._kind = text

    def _html(self) -> Html:
        depth = 1
        for angle in _ANGLE.finditer(self._source.text, self._end):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self._end = angle.end()
                return Html(self._source.text[self._start + 1 : angle.start()])
        raise self._error("the `<` of an HTML label is never closed.")

    def _unexpected(self, wanted: str) -> InputError:
        found = shown(self._value) if self._kind else "the end of the file"
        return self._error(f"expected {wanted} and found {found}.")

    def _error(self, cause: str) -> InputError:
        return self._source.place(self._start).error(
            f"this is not valid DOT: {cause}",
            "Put quotes around names with spaces or marks, or print the file again if it was cut short.",
        )
