"""Parsing a query: the one way into this package's grammar."""

from dataclasses import dataclass, field
from functools import lru_cache

from graphprogram.cypher import tree as syntax
from graphprogram.cypher.analysis import Analysis
from graphprogram.cypher.grammar.clauses import ClauseParser
from graphprogram.cypher.grammar.stream import too_deep
from graphprogram.cypher.lexer import TokenKind, tokenize
from graphprogram.cypher.problems import ParseError, Problem
from graphprogram.cypher.scopes import QueryAnalyzer

DEFAULT_NESTING = 64


@dataclass(frozen=True, eq=False)
class ParsedQuery:
    """A query's text and what was understood of it. Shared between threads, so never changed."""

    text: str
    code: str
    """The text with its comments blanked out, at the same offsets."""
    tree: syntax.Query
    """It has no branches when the text could not be parsed."""
    problems: tuple[Problem, ...]
    """Faults of form, and forbidden clauses. Calls and path lengths are the validator's to judge."""
    analysis: Analysis = field(default_factory=Analysis)
    parameters: frozenset[str] = frozenset()

    @property
    def parsed(self) -> bool:
        return bool(self.tree.branches)


@lru_cache(maxsize=256)
def parse(text: str, max_nesting: int = DEFAULT_NESTING) -> ParsedQuery:
    """Never raises: what is wrong with the text is in the result's `problems`."""
    parser = None
    try:
        tokens, code = tokenize(text)
        parser = ClauseParser(tokens, max_nesting)
        analyzer = QueryAnalyzer(text, tokens)
        try:
            tree = parser.statement()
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
    """Postfixes and mixed operators nest without brackets, and everything that reads a tree recurses."""
    tallest = 2 * max_nesting + 16
    if token_count < tallest // 2:
        return
    level: list[syntax.Syntax] = [tree]
    for _ in range(tallest):
        level = [child for part in level for child in part.children()]
        if not level:
            return
    raise too_deep(level[0].start, max_nesting)
