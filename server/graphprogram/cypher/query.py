"""The parsed query, and `parse`, which is the one way into this package's grammar."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from graphprogram.core.cache import cached_property, query_cache
from graphprogram.cypher import tree as syntax
from graphprogram.cypher.analysis import Analysis
from graphprogram.cypher.grammar.clauses import ClauseParser
from graphprogram.cypher.grammar.stream import too_deep
from graphprogram.cypher.lexer import (
    COMMENT_PATTERN,
    QUOTED_NAME_PATTERN,
    STRING_PATTERN,
    TokenKind,
    tokenize,
)
from graphprogram.cypher.problems import Fault, ParseError, Problem
from graphprogram.cypher.scopes import QueryAnalyzer

DEFAULT_NESTING = 64
ANY_NESTING = 10_000
"""The limit for a text that is made of a query which has passed the real one."""

Edit = tuple[int, int, str]
"""Start, end, and the text that takes their place."""

_SQL_COMMENT = re.compile(
    rf"{STRING_PATTERN}|{QUOTED_NAME_PATTERN}|{COMMENT_PATTERN}|['\"`].*+|/\*.*+"
    r"|(?<![^\s,])(--[^\S\n]*+[^\s(>\[/][^\n]*+)",
    re.DOTALL,
)


@dataclass(frozen=True, eq=False)
class ParsedQuery:
    """A query's text and what was understood of it. Shared between threads, so never changed."""

    text: str
    code: str
    """The text with its comments blanked out, at the same offsets."""
    tree: syntax.Query
    """The syntax tree. It has no branches when the text could not be parsed."""
    problems: tuple[Problem, ...]
    """Faults of form, and forbidden clauses. Calls and path lengths are the validator's to judge."""
    analysis: Analysis = field(default_factory=Analysis)
    parameters: frozenset[str] = frozenset()
    edits: tuple[Edit, ...] = ()
    """How `text` was made from what the user wrote, when that had LET, FILTER, hints or their like."""

    @property
    def parsed(self) -> bool:
        return bool(self.tree.branches)

    @cached_property
    def parts(self) -> tuple[syntax.Syntax, ...]:
        """Every part of the tree in the order of the text, for the many rules that each look at them all."""
        return tuple(self.tree.walk())

    def written_offset(self, offset: int) -> int:
        """The place in the user's own text for a place in `text`."""
        for start, end, replacement in self.edits:
            if offset < start + len(replacement):
                return min(offset, start)
            offset += end - start - len(replacement)
        return offset


def spliced(code: str, start: int, end: int, edits: Iterable[Edit]) -> str:
    """`code[start:end]` with edits that are in order and do not overlap."""
    pieces = []
    for edit_start, edit_end, text in edits:
        pieces += [code[start:edit_start], text]
        start = edit_end
    return "".join(pieces) + code[start:end]


@query_cache
def parse(text: str, max_nesting: int = DEFAULT_NESTING) -> ParsedQuery:
    """The query in a text. It never raises: what is wrong is in the result's `problems`."""
    query = _parse(text, max_nesting)
    if not any(problem.fault is Fault.SYNTAX for problem in query.problems):
        return query
    comments = [(*found.span(1), " " * len(found[1])) for found in _SQL_COMMENT.finditer(text) if found[1]]
    if not comments:
        return query
    message = "`--` does not start a comment inside a query."
    problem = Problem(Fault.SYNTAX, comments[0][0], message, "Write `//` in its place.")
    if not _parse(spliced(text, 0, len(text), comments), max_nesting).problems:
        return ParsedQuery(text, text, syntax.Query(0, 0, [], False), (problem,))
    start, end, _ = comments[0]
    is_in_it = [each.fault is Fault.SYNTAX and start <= each.start < end for each in query.problems]
    others = [each for each, inside in zip(query.problems, is_in_it, strict=True) if not inside]
    return replace(query, problems=(problem, *others)) if any(is_in_it) and not query.edits else query


def _parse(text: str, max_nesting: int) -> ParsedQuery:
    parser = None
    try:
        tokens, code = tokenize(text)
        parser = ClauseParser(tokens, max_nesting)
        analyzer = QueryAnalyzer(text, tokens)
        try:
            tree = parser.statement()
            if edits := tuple(parser.edits):
                return replace(_parse(spliced(text, 0, len(text), edits), max_nesting), edits=edits)
            _check_height(tree, len(tokens), max_nesting)
            if not parser.refusals:
                analyzer.run(tree)
        except RecursionError:
            raise too_deep(parser.token.start, max_nesting) from None
    except ParseError as error:
        refusals = parser.refusals if parser else []
        # Skipping a command leaves brackets open, which is not a second fault of the user's.
        skipped = parser and parser.skipped
        return ParsedQuery(
            text, text, syntax.Query(0, 0, [], False), (*refusals, *(() if skipped else (error.problem,)))
        )
    parameters = frozenset(token.text for token in tokens if token.kind is TokenKind.PARAMETER)
    return ParsedQuery(
        text, code, tree, (*parser.refusals, *analyzer.problems), analyzer.analysis, parameters
    )


def _check_height(tree: syntax.Query, token_count: int, max_nesting: int) -> None:
    """Refuse a tall tree. Postfixes and operators nest without brackets, and readers of a tree recurse."""
    tallest = 2 * max_nesting + 16
    if token_count < tallest // 2:
        return
    level: list[syntax.Syntax] = [tree]
    for _ in range(tallest):
        level = [child for part in level for child in part.children()]
        if not level:
            return
    raise too_deep(level[0].start, max_nesting)
