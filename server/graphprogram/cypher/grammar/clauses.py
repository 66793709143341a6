"""The parser of queries and their clauses."""

from graphprogram.core.spelling import nearest
from graphprogram.cypher import tree
from graphprogram.cypher.grammar.forbidden import ForbiddenParser
from graphprogram.cypher.grammar.patterns import SHORTEST_FUNCTIONS
from graphprogram.cypher.lexer import Token, TokenKind
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.problems import ParseError

_KEYWORDS = (
    "MATCH",
    "OPTIONAL",
    "WHERE",
    "WITH",
    "UNWIND",
    "RETURN",
    "CALL",
    "UNION",
    "ORDER",
    "SKIP",
    "LIMIT",
)
_MISPLACED = {
    "GROUP": "Cypher has no GROUP BY: the items beside an aggregate in WITH or RETURN are the groups.",
    "HAVING": "Cypher has no HAVING: write `WITH x, count(*) AS n WHERE n > 1`.",
    "NEXT": "Write `WITH` in place of the `RETURN` before it, and remove `NEXT`: "
    "`MATCH (a) WITH a MATCH (a)-->(b) RETURN b`.",
    "SELECT": "This is Cypher and not SQL: write `MATCH (n:Label) WHERE … RETURN n`.",
    "WHERE": "One WHERE may follow a MATCH or a WITH. Join conditions with AND, or put `WITH *` before it.",
    **dict.fromkeys(
        ("ORDER", "SKIP", "LIMIT"), "ORDER BY, SKIP and LIMIT follow a WITH or a RETURN, in this order."
    ),
}


_INDEX_KINDS = ("RANGE", "TEXT", "POINT", "BTREE")


class ClauseParser(ForbiddenParser):
    """The parser of whole queries."""

    def __init__(self, tokens: list[Token], max_nesting: int) -> None:
        super().__init__(tokens, max_nesting)
        self.edits: list[tuple[int, int, str]] = []
        """The edits that turn LET, FILTER, hints and their like into the Cypher that every engine runs."""

    def statement(self) -> tree.Query:
        """Parse the whole text. A second statement is refused, and read on for its own faults."""
        if self.token.word == "CYPHER" and self.peek().text in ("5", "25") and self.peek(3).word != "=":
            self.edits.append((self.take().start, self.take().end, ""))
        query = self._query()
        while self.accept(";"):
            if self.token.kind is not TokenKind.END and self.token.word != ";":
                self.refuse(
                    self.token,
                    "A second statement follows the `;`.",
                    "Give each query a statement of its own in the program.",
                )
                self._query()
        if self.token.kind is not TokenKind.END:
            raise self._not_a_clause()
        return query

    def _not_a_clause(self) -> ParseError:
        hint = _MISPLACED.get(self.token.word)
        if not hint and self.token.word and (keyword := nearest(self.token.word, _KEYWORDS)):
            hint = f"Did you mean {keyword}?"
        return self.unexpected(
            "a clause such as MATCH, WITH or RETURN",
            hint or "Look for a missing comma, operator or AS before it.",
        )

    def _query(self) -> tree.Query:
        branches = [self._branch()]
        union_all = False
        while self.token.word == "UNION":
            union = self.take()
            keeps_all = not self.accept("DISTINCT") and self.accept("ALL")
            if len(branches) > 1 and keeps_all != union_all:
                raise ParseError(
                    union.start, "UNION and UNION ALL cannot be mixed.", "Use one of them throughout."
                )
            union_all = keeps_all
            branches.append(self._branch())
        return tree.Query(branches[0].start, self.end, branches, union_all)

    def _branch(self) -> tree.Branch:
        clauses = []
        while clause := self.clause():
            clauses.append(clause)
        if not clauses:
            raise self._not_a_clause()
        return tree.Branch(clauses[0].start, self.end, clauses)

    def subquery_body(self) -> tree.Query | tree.Match:
        word = self.token.word
        if word in ("(", "ANY", "ALL", "SHORTEST", *SHORTEST_FUNCTIONS) or self.peek().word == "=":
            return self._match(self.token.start, optional=False)
        return self._query()

    def clause(self) -> tree.Clause | None:
        start = self.token.start
        optional = self.accept("OPTIONAL")
        if self.accept("MATCH"):
            return self._match(start, optional)
        if self.accept("CALL"):
            return (
                self._call_subquery(start, optional)
                if self.token.word in ("{", "(")
                else self._procedure(start)
            )
        if optional:
            raise self.unexpected("`MATCH`")
        if self.token.word in ("WITH", "RETURN"):
            return self._projection()
        if self.accept("UNWIND"):
            source = self.expression()
            self.expect("AS")
            variable = self.variable()
            return tree.Unwind(start, self.end, source, variable)
        if self.accept("LET"):
            return self._let(start)
        if self.accept("FILTER"):
            self.accept("WHERE")
            self.edits.append((start, self.end, "WITH * WHERE "))
            where = self.expression()
            return tree.Projection(start, self.end, "WITH", False, True, [], [], None, None, where)
        return self.forbidden()

    def _let(self, start: int) -> tree.Projection:
        """Turn `LET a = 1, b = a` into `WITH *, 1 AS a WITH *, a AS b`."""
        items: list[tree.Item] = []
        opening = start
        while not items or self.accept(","):
            variable = self.variable()
            self.edits.append((opening, self.expect("=").end, " WITH *, "))
            items.append(tree.Item(variable.start, self.end, self.expression(), None))
            self.edits.append((self.end, self.end, f" AS {quote_name(variable.name)}"))
            opening = self.token.start
        return tree.Projection(start, self.end, "WITH", False, True, items, [], None, None, None)

    def _match(self, start: int, optional: bool) -> tree.Match:
        paths = self.separated(self.path)
        while self.token.word == "USING" and self.peek().word in ("INDEX", "SCAN", "JOIN", *_INDEX_KINDS):
            self._skip_hint()
        where = self.where()
        return tree.Match(start, self.end, optional, paths, where)

    def _skip_hint(self) -> None:
        """Skip a hint to Neo4j's planner, which never changes an answer."""
        start, kind = self.take().start, self.take().word
        if kind == "JOIN":
            self.expect("ON")
            self.separated(self.name)
        else:
            if kind in _INDEX_KINDS:
                self.expect("INDEX")
            if self.peek().word != ":":
                self.accept("SEEK")
            self.name("a variable")
            self.expect(":")
            self.name("a label or type")
            if kind != "SCAN":
                self.expect("(")
                self.until(")", self.name)
        self.edits.append((start, self.end, " "))

    def _row_count(self) -> tree.Expression:
        """Parse what follows SKIP or LIMIT, where `10.0` means 10."""
        count = self.expression()
        if isinstance(count, tree.Constant) and type(count.value) is float and count.value.is_integer():
            self.edits.append((count.start, count.end, f" {count.value:.0f}"))
        return count

    def _projection(self) -> tree.Projection:
        keyword = self.take()
        distinct = not self.is_variable() and self.accept("DISTINCT")
        star = self.accept("*")
        items = self.separated(self._item) if not star or self.accept(",") else []
        order = []
        if self.accept("ORDER"):
            self.expect("BY")
            order = self.separated(self._sort_key)
        skip = self._row_count() if self.accept("SKIP") or self.accept("OFFSET") else None
        limit = self._row_count() if self.accept("LIMIT") else None
        where = self.where() if keyword.word == "WITH" else None
        return tree.Projection(
            keyword.start, self.end, keyword.word, distinct, star, items, order, skip, limit, where
        )

    def _item(self) -> tree.Item:
        expression = self.expression()
        alias = self.variable() if self.accept("AS") else None
        return tree.Item(expression.start, self.end, expression, alias)

    def _sort_key(self) -> tree.SortKey:
        expression = self.expression()
        descending = self.accept("DESC") or self.accept("DESCENDING")
        if not descending and self.token.word in ("ASC", "ASCENDING"):
            self.take()
        return tree.SortKey(expression.start, self.end, expression, descending)

    def _call_subquery(self, start: int, optional: bool) -> tree.CallSubquery:
        imports, imports_all = None, False
        if self.accept("("):
            imports_all = self.accept("*")
            imports = self.until(")", self.variable)
        self.expect("{")
        body = self._query()
        if not self.accept("}"):
            raise self.unexpected("`}`") if self.token.kind is TokenKind.END else self._not_a_clause()
        if self.token.word == "IN":
            self.refuse(self.token, "IN TRANSACTIONS commits on its own, so it is not allowed.", "Remove it.")
            while self.token.kind is not TokenKind.END and self.token.word not in _KEYWORDS:
                self.take()
        return tree.CallSubquery(start, self.end, optional, imports, imports_all, body)

    def _procedure(self, start: int) -> tree.CallProcedure:
        name = self.dotted_name()
        arguments = self.until(")", self.expression) if self.accept("(") else []
        yields, where = [], None
        if self.accept("YIELD") and not self.accept("*"):
            yields, where = self.separated(self._yielded), self.where()
        return tree.CallProcedure(start, self.end, name, arguments, yields, where)

    def _yielded(self) -> tree.Item:
        field = self.variable()
        alias = self.variable() if self.accept("AS") else None
        return tree.Item(field.start, self.end, field, alias)
