"""The parser of what operators join: literals, variables, calls, comprehensions and subqueries."""

import math
from abc import abstractmethod

from graphprogram.cypher import tree
from graphprogram.cypher.grammar.operators import NORMAL_FORMS, OperatorParser
from graphprogram.cypher.grammar.patterns import SHORTEST_FUNCTIONS
from graphprogram.cypher.grammar.stream import NAMES
from graphprogram.cypher.lexer import TokenKind
from graphprogram.cypher.problems import ParseError

_CONSTANTS = {"TRUE": True, "FALSE": False, "NULL": None}
_LIST_PREDICATES = ("ALL", "ANY", "NONE", "SINGLE")
_TRIM_SIDES = ("BOTH", "LEADING", "TRAILING")
# Variables only once declared, so that a missing expression is reported where it is missing.
_RESERVED = frozenset(
    "AND AS CALL CREATE DELETE DETACH ELSE END LIMIT MATCH MERGE OPTIONAL OR ORDER REMOVE RETURN SET SKIP "
    "THEN UNION UNWIND WHEN WHERE WITH XOR".split()
)
_LONGEST_INTEGER = 100


class AtomParser(OperatorParser):
    @abstractmethod
    def subquery_body(self) -> tree.Query | tree.Match: ...

    def atom(self) -> tree.Expression:
        token = self.token
        if token.kind in NAMES:
            return self._named()
        if token.kind is TokenKind.STRING:
            return tree.Constant(token.start, token.end, self.take().text)
        if token.kind is TokenKind.NUMBER:
            return self._number()
        if token.kind is TokenKind.PARAMETER:
            return tree.Parameter(token.start, token.end, self.take().text)
        if self.starts_pattern(self.position):
            return self._pattern_expression()
        if self.accept("("):
            inner = self.expression()
            return tree.Parenthesized(token.start, self.expect(")").end, inner)
        if token.word == "[":
            return self._bracketed()
        if token.word == "{":
            return self.map_literal()
        raise self.unexpected("an expression")

    def _number(self) -> tree.Constant:
        negated = self.peek(-1).word == "-" and self.sign_at == self.position - 1
        token = self.take()
        text = token.text.lower().replace("_", "")
        value: int | float = math.inf
        if not text.startswith(("0x", "0o")) and not text.isdigit():
            value = float(text)
        elif text.isdigit() and text != "0" and text.startswith("0"):
            # Octal in openCypher, decimal in some engines and an error in Neo4j 5.
            raise ParseError(
                token.start, "A number cannot start with 0.", "Drop the zero, or write a string."
            )
        elif len(text) <= _LONGEST_INTEGER and int(text, 0) < 2**63 + negated:
            value = int(text, 0)
        if value == math.inf:
            raise ParseError(token.start, "This number is too large.", "Integers and floats have 64 bits.")
        return tree.Constant(token.start, token.end, value)

    def _named(self) -> tree.Expression:
        token, after = self.token, self.peek().word
        if token.word in _CONSTANTS:
            return tree.Constant(token.start, token.end, _CONSTANTS[self.take().word])
        if token.word == "CASE" and not self.is_variable():
            return self.nested(self._case)
        if token.word in _RESERVED and token.text not in self.declared:
            raise self.unexpected("an expression")
        if self._starts_call():
            return self._call()
        if after == "{" and token.word in ("EXISTS", "COUNT", "COLLECT") and not self._starts_projection():
            self.take()
            self.take()
            body = self.subquery_body()
            return tree.Subquery(token.start, self.expect("}").end, token.word, body)
        variable = tree.Variable(token.start, token.end, self.take().text)
        if not self.accept("{"):
            return variable
        items = self.until("}", self._projected)
        return tree.MapProjection(token.start, self.end, variable, items)

    def _starts_call(self) -> bool:
        ahead = 1
        while self.peek(ahead).word == "." and self.peek(ahead + 1).kind in NAMES:
            ahead += 2
        return self.peek(ahead).word == "("

    def _starts_projection(self) -> bool:
        first = self.peek(2)
        return first.word in (".", "}") or (first.kind in NAMES and self.peek(3).word in (":", ",", "}"))

    def _projected(self) -> tree.MapEntry | tree.Selector | tree.Variable:
        start = self.token.start
        if self.accept("."):
            key = None if self.accept("*") else self.name("a property's name or `*`")
            return tree.Selector(start, self.end, key)
        if self.peek().word == ":":
            return self._entry()
        name = self.name("`.key`, `key: value` or a variable")
        return tree.Variable(name.start, name.end, name.text)

    def map_literal(self) -> tree.MapLiteral:
        start = self.expect("{").start
        entries = self.until("}", self._entry)
        return tree.MapLiteral(start, self.end, entries)

    def _entry(self) -> tree.MapEntry:
        if self.token.kind is TokenKind.STRING:
            raise self.unexpected(
                "a key", "A key has no quotes: `{name: 'value'}`. Use backticks for an odd one."
            )
        key = self.name("a key")
        self.expect(":")
        value = self.expression()
        return tree.MapEntry(key.start, self.end, key, value)

    def _pattern_expression(self) -> tree.PatternExpression:
        path = self.path(in_expression=True)
        return tree.PatternExpression(path.start, path.end, path)

    def _call(self) -> tree.Expression:
        word = self.token.word if self.peek().word == "(" else ""
        if word in SHORTEST_FUNCTIONS:
            return self._pattern_expression()
        if word == "REDUCE":
            return self._reduce()
        if word in _LIST_PREDICATES:
            return self._comprehension(self.take().start, word.lower(), ")")
        function = self.dotted_name()
        self.take()
        if word == "COUNT" and self.accept("*"):
            return tree.Call(function.start, self.expect(")").end, function, [])
        if word == "TRIM" and self._has_from():
            return self._trim(function)
        if word == "NORMALIZE" and self.token_at(self.closing(self.position - 1) - 1).word in NORMAL_FORMS:
            text = self.expression()
            self.expect(",")
            form = self.take().word
            return tree.Call(function.start, self.expect(")").end, function, [text], keyword=form)
        distinct = not self.is_variable() and self.accept("DISTINCT")
        arguments = self.until(")", self.expression)
        return tree.Call(function.start, self.end, function, arguments, distinct)

    def _has_from(self) -> bool:
        return any(
            self.tokens[index].word == "FROM"
            and self.tokens[index - 1].word != "."
            and self.tokens[index].text not in self.declared
            for index in self.directly_inside(self.position - 1)
        )

    def _trim(self, function: tree.Name) -> tree.Call:
        side = self.take().word if self.token.word in _TRIM_SIDES else "BOTH"
        arguments = [] if self.token.word == "FROM" else [self.expression()]
        self.expect("FROM")
        arguments.append(self.expression())
        return tree.Call(function.start, self.expect(")").end, function, arguments, keyword=side)

    def _reduce(self) -> tree.Reduce:
        start = self.take().start
        outer = self._open_projection()
        accumulator = self.variable()
        self.expect("=")
        initial = self.expression()
        self.expect(",")
        variable = self.variable()
        self.expect("IN")
        source = self.expression()
        self.expect("|")
        step = self.expression()
        self.projection_bar = outer
        return tree.Reduce(start, self.expect(")").end, accumulator, initial, variable, source, step)

    def _open_projection(self) -> int | None:
        """Take an opening bracket and note its last `|`. Gives the note that was there before."""
        outer = self.projection_bar
        bars = [index for index in self.directly_inside(self.position) if self.tokens[index].word == "|"]
        self.projection_bar = bars[-1] if bars else None
        self.take()
        return outer

    def _bracketed(self) -> tree.Expression:
        start = self.token.start
        words = {self.tokens[index].word for index in self.directly_inside(self.position)}
        first, second = self.peek(), self.peek(2)
        if "," not in words:
            if first.kind in NAMES and first.word not in _CONSTANTS and second.word == "IN":
                return self._comprehension(start, "list", "]")
            if "|" in words and self.starts_pattern(self.position + (3 if second.word == "=" else 1)):
                return self._pattern_comprehension()
        self.take()
        items = self.until("]", self.expression)
        return tree.ListLiteral(start, self.end, items)

    def _comprehension(self, start: int, kind: str, closing: str) -> tree.Comprehension:
        outer = self._open_projection()
        if kind != "list":
            self.projection_bar = None
        variable = self.variable()
        self.expect("IN")
        source, where = self.expression(), self.where()
        if kind != "list" and not where:
            raise self.unexpected("`WHERE`", f"Write `{kind}(x IN list WHERE test)`.")
        result = self.expression() if kind == "list" and self.accept("|") else None
        self.projection_bar = outer
        return tree.Comprehension(start, self.expect(closing).end, kind, variable, source, where, result)

    def _pattern_comprehension(self) -> tree.PatternComprehension:
        start = self.token.start
        outer = self._open_projection()
        path, where = self.path(), self.where()
        self.expect("|")
        result = self.expression()
        self.projection_bar = outer
        return tree.PatternComprehension(start, self.expect("]").end, path, where, result)

    def _case(self) -> tree.Case:
        start = self.take().start
        subject = None if self.token.word == "WHEN" else self.expression()
        branches: list[tree.When] = []
        while self.token.word == "WHEN" or not branches:
            when = self.expect("WHEN").start
            tests = self.separated(self.expression) if subject else [self.expression()]
            self.expect("THEN")
            result = self.expression()
            branches.append(tree.When(when, self.end, tests, result))
        default = self.expression() if self.accept("ELSE") else None
        return tree.Case(start, self.expect("END").end, subject, branches, default)
