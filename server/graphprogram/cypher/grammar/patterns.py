"""The parser of paths, nodes, relationships and label expressions."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

from graphprogram.cypher import tree
from graphprogram.cypher.grammar.stream import NAMES, TokenStream
from graphprogram.cypher.lexer import TokenKind
from graphprogram.cypher.problems import ParseError

SHORTEST_FUNCTIONS = {"SHORTESTPATH": "shortestPath", "ALLSHORTESTPATHS": "allShortestPaths"}
_SELECTOR_WORDS = ("ANY", "ALL", "SHORTEST", "PATH", "PATHS", "GROUP", "GROUPS")
_AFTER_VARIABLE = (")", ":", "{", "WHERE", "IS")
_LONGEST_BOUND = 18


class PatternParser(TokenStream, ABC):
    projection_bar: int | None = None
    """The position of the `|` that starts a comprehension's result, which is no label operator."""

    @abstractmethod
    def expression(self) -> tree.Expression: ...

    @abstractmethod
    def map_literal(self) -> tree.MapLiteral: ...

    def where(self) -> tree.Expression | None:
        return self.expression() if self.accept("WHERE") else None

    def starts_pattern(self, position: int) -> bool:
        """Whether a node and then a relationship start here, rather than an expression in parentheses."""
        if self.token_at(position).word != "(":
            return False
        first, second = self.token_at(position + 1), self.token_at(position + 2)
        named = first.kind in NAMES and (second.word in _AFTER_VARIABLE or second.kind is TokenKind.PARAMETER)
        if not (named or first.word in _AFTER_VARIABLE):
            return False
        position = self.closing(position) + 1
        position += self.token_at(position).word == "<"
        if self.token_at(position).word != "-":
            return False
        position += 1
        if self.token_at(position).word == "[":
            position = self.closing(position) + 1
        return self.token_at(position).word == "-" and self.token_at(position + 1).word in ("(", ">")

    def path(self, *, in_expression: bool = False) -> tree.Path:
        """Parse a path. In an expression, `+` and `*` after it are arithmetic and not quantifiers."""
        start, variable = self.token.start, None
        if self.token.kind in NAMES and self.peek().word == "=":
            variable = self.variable()
            self.take()
        if function := SHORTEST_FUNCTIONS.get(self.token.word):
            self.take()
            self.expect("(")
            elements = self._elements(in_expression=False)
            self.expect(")")
            return tree.Path(start, self.end, variable, function, elements)
        selector = self._selector()
        elements = self._elements(in_expression)
        return tree.Path(start, self.end, variable, selector, elements)

    def _selector(self) -> str | None:
        words: list[str] = []
        while self.token.word in _SELECTOR_WORDS or (words and self.token.kind is TokenKind.NUMBER):
            words.append(self.take().text.upper())
        return " ".join(words) or None

    def _elements(
        self, in_expression: bool
    ) -> list[tree.NodePattern | tree.RelationshipPattern | tree.Group]:
        elements: list[tree.NodePattern | tree.RelationshipPattern | tree.Group] = [self._node_or_group()]
        while True:
            if self.token.word in ("-", "<") and (not in_expression or self._continues()):
                elements += self._relationship(), self._node_or_group()
            elif self.token.word == "(" and not in_expression:
                if not (isinstance(elements[-1], tree.Group) or self._starts_group()):
                    raise self.unexpected("a relationship or `,` between these two nodes")
                elements.append(self._node_or_group())
            else:
                return elements

    def _continues(self) -> bool:
        ahead = 1 + (self.token.word == "<")
        return self.peek(ahead - 1).word == "-" and self.peek(ahead).word in ("-", "[")

    def _starts_group(self) -> bool:
        return self.peek().word == "(" or (self.peek().kind in NAMES and self.peek(2).word == "=")

    def _node_or_group(self) -> tree.NodePattern | tree.Group:
        if self.token.word != "(":
            raise self.unexpected("a node such as `(n:Label)`")
        is_group = self._starts_group()
        start = self.take().start
        if is_group:
            path, where = self.path(), self.where()
            self.expect(")")
            quantifier = self._quantifier()
            return tree.Group(start, self.end, path, where, quantifier)
        variable, labels = self._own_variable(), self._own_labels()
        properties, where = self._properties(), self.where()
        if not self.accept(")"):
            raise self.unexpected(
                "`)`", "A node is `(n:Label {key: value})`. Put an unusual name in backticks."
            )
        return tree.NodePattern(start, self.end, variable, labels, properties, where)

    def _relationship(self) -> tree.RelationshipPattern:
        start, left = self.token.start, self.accept("<")
        self.expect("-")
        variable = types = length = properties = where = None
        if self.accept("["):
            variable, types, length = self._own_variable(), self._own_labels(), self._length()
            properties, where = self._properties(), self.where()
            if not self.accept("]"):
                raise self.unexpected(
                    "`]`", "A relationship is `-[r:TYPE*1..3 {key: value}]->`, in this order."
                )
        if not self.accept("-"):
            raise self.unexpected("`-`", "An arrow is `-->`, `<--` or `--`, or has brackets: `-[:TYPE]->`.")
        right = self.accept(">")
        direction: Literal["right", "left", "either"] = (
            "either" if left == right else "left" if left else "right"
        )
        quantifier = self._quantifier()
        if length and quantifier:
            raise ParseError(quantifier.start, "This relationship has two lengths.", "Keep one of them.")
        return tree.RelationshipPattern(
            start, self.end, direction, variable, types, length, properties, where, quantifier
        )

    def _own_variable(self) -> tree.Variable | None:
        if self.token.kind not in NAMES:
            return None
        if self.token.word in ("WHERE", "IS") and self.peek().word not in (*_AFTER_VARIABLE, "]", "*"):
            return None
        return self.variable()

    def _own_labels(self) -> tree.LabelExpression | None:
        return self.labels() if self.accept(":") or self.accept("IS") else None

    def _properties(self) -> tree.MapLiteral | tree.Parameter | None:
        if self.token.kind is TokenKind.PARAMETER:
            raise self.unexpected("a map", "A parameter holds one value: write `{key: $name}`.")
        return self.map_literal() if self.token.word == "{" else None

    def _length(self) -> tree.Repeat | None:
        start = self.token.start
        return self._bounds(start, "..", default_low=1) if self.accept("*") else None

    def _quantifier(self) -> tree.Repeat | None:
        start = self.token.start
        if self.token.word in ("+", "*"):
            return tree.Repeat(start, self.token.end, int(self.take().word == "+"), None)
        if not self.accept("{"):
            return None
        repeat = self._bounds(start, ",", default_low=0)
        repeat.end = self.expect("}").end
        return repeat

    def _bounds(self, start: int, separator: str, default_low: int) -> tree.Repeat:
        low = self._bound()
        high = self._bound() if self.accept(separator) else low
        return tree.Repeat(start, self.end, default_low if low is None else low, high)

    def _bound(self) -> int | None:
        if self.token.kind not in (TokenKind.NUMBER, TokenKind.PARAMETER):
            return None
        text = self.token.text
        if self.token.kind is TokenKind.PARAMETER or not text.isdigit() or len(text) > _LONGEST_BOUND:
            raise self.unexpected("a small whole number", "A path's length is written out, as in `*1..3`.")
        return int(self.take().text)

    def labels(self) -> tree.LabelExpression:
        """Parse the label expression after `:` or `IS`."""
        return self._joined("|", self._all_labels)

    def _all_labels(self) -> tree.LabelExpression:
        return self._joined("&", self._label)

    def _joined(
        self, operator: Literal["&", "|"], operand: Callable[[], tree.LabelExpression]
    ) -> tree.LabelExpression:
        operands = [operand()]
        while self.token.word in (("&", ":") if operator == "&" else ("|",)):
            if self.position == self.projection_bar:
                break
            if self.take().word == "|":
                self.accept(":")
            operands.append(operand())
        if len(operands) == 1:
            return operands[0]
        return tree.LabelOperation(operands[0].start, self.end, operator, operands)

    def _label(self) -> tree.LabelExpression:
        start = self.token.start
        if self.accept("%"):
            return tree.AnyLabel(start, self.end)
        if self.accept("!"):
            negated = self.nested(self._label)
            return tree.LabelOperation(start, self.end, "!", [negated])
        if self.accept("("):
            inner = self.labels()
            return tree.LabelOperation(start, self.expect(")").end, "()", [inner])
        if self.token.kind is TokenKind.PARAMETER:
            raise self.unexpected(
                "a label or type",
                "A parameter is a value: write `WHERE $name IN labels(n)` or `type(r) = $name`.",
            )
        name = self.name("a label or type")
        return tree.Label(name.start, name.end, name.text)
