"""The parser of clauses and commands that are never run.

They are parsed and not merely spotted, so that a word counts only where it stands as a clause, and so
that the rest of the query is still checked.
"""

from abc import abstractmethod

from graphprogram.cypher import tree
from graphprogram.cypher.grammar.atoms import AtomParser
from graphprogram.cypher.lexer import Token, TokenKind
from graphprogram.cypher.problems import Fault, ParseError, Problem

_WRITES = {name: Fault[name] for name in ("CREATE", "SET", "DELETE", "MERGE", "REMOVE", "DROP", "DETACH")}
_WAYS_OUT = {
    **dict.fromkeys(("INSERT", "FOREACH", "NODETACH"), "changes the graph"),
    "LOAD": "reads a file or a URL",
    "USE": "leaves this graph",
    **dict.fromkeys(
        "ALTER ANALYZE BEGIN CHECKPOINT COMMIT COPY CYPHER DEALLOCATE DENY DRYRUN DUMP ENABLE EXPLAIN EXPORT "
        "FREE GRANT IMPORT PROFILE REALLOCATE RENAME REVOKE ROLLBACK SHOW START STOP TERMINATE USING".split(),
        "is a command to the database and not a query",
    ),
}
_INSTEAD = {
    "EXPLAIN": 'Remove it. For the plan, call `validate_program` with `"explain": true`.',
    "PROFILE": "Remove it. Each step's log entry has `duration_ms`, and "
    '`validate_program` with `"explain": true` gives the plan.',
    "SHOW": "`describe_graph` gives the labels, relationship types, properties and counts.",
    "USE": "Remove it, and name the graph in `graph`.",
    "CYPHER": "Only `CYPHER 5` or `CYPHER 25` may stand before a query, with no options.",
}
_READ_ONLY = "Programs only read. Remove the clause; to take nodes out of the result, use the `-` operator."


class ForbiddenParser(AtomParser):
    def __init__(self, tokens: list[Token], max_nesting: int) -> None:
        super().__init__(tokens, max_nesting)
        self.refusals: list[Problem] = []
        self.skipped = False

    @abstractmethod
    def clause(self) -> tree.Clause | None: ...

    def refuse(self, token: Token, message: str, hint: str) -> None:
        self.refusals.append(Problem(Fault.UNSAFE, token.start, message, hint))

    def forbidden(self) -> tree.Forbidden | None:
        token = self.token
        if token.word in _WRITES:
            message = f"{token.word} changes the graph, which a program cannot do."
            self.refusals.append(Problem(_WRITES[token.word], token.start, message, _READ_ONLY))
        elif token.word in _WAYS_OUT:
            self.refuse(
                token,
                f"{token.word} {_WAYS_OUT[token.word]}, so it is not allowed.",
                _INSTEAD.get(token.word, "Write a query that only reads: MATCH … RETURN."),
            )
        else:
            return None
        self.take()
        parts: list[tree.Syntax] = []
        try:
            parts = self.nested(lambda: self._parts(token.word))
        except ParseError as error:
            if error.problem.fault is not Fault.SYNTAX:
                raise
            self._skip_statement()
        return tree.Forbidden(token.start, self.end, parts)

    def _parts(self, word: str) -> list[tree.Syntax]:
        match word:
            case "CREATE" | "INSERT":
                return [*self.separated(self.path)]
            case "MERGE":
                return self._merge()
            case "SET":
                return [*self.separated(self._assignment)]
            case "DELETE" | "REMOVE":
                return [*self.separated(self.expression)]
            case "FOREACH":
                return self._foreach()
            case "LOAD":
                return self._load()
            case "USE":
                return [self.dotted_name()]
            case "DETACH" | "NODETACH" | "EXPLAIN" | "PROFILE":
                return []
        self._skip_statement()
        return []

    def _skip_statement(self) -> None:
        self.skipped = True
        while self.token.kind is not TokenKind.END and self.token.word != ";":
            self.take()

    def _merge(self) -> list[tree.Syntax]:
        parts: list[tree.Syntax] = [self.path()]
        while self.accept("ON"):
            self.take()
            if action := self.forbidden():
                parts.append(action)
        return parts

    def _assignment(self) -> tree.Expression:
        target = self.expression()
        return self.expression() if self.accept("+=") else target

    def _foreach(self) -> list[tree.Syntax]:
        self.expect("(")
        self.variable()
        self.expect("IN")
        parts: list[tree.Syntax] = [self.expression()]
        self.expect("|")
        while clause := self.clause():
            parts.append(clause)
        self.expect(")")
        return parts

    def _load(self) -> list[tree.Syntax]:
        self.expect("CSV")
        if self.accept("WITH"):
            self.expect("HEADERS")
        self.expect("FROM")
        address = self.expression()
        self.expect("AS")
        self.variable()
        if self.accept("FIELDTERMINATOR"):
            self.take()
        return [address]
