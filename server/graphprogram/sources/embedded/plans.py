"""The split of a query into the clauses that the engine runs, and the rest, which our evaluator does."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from graphprogram.core.errors import QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.patterns import can_match
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.parts import conjuncts, has_star, names_in, selects
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.cypher.shapes import Kind
from graphprogram.cypher.types import Type, Types
from graphprogram.sources.embedded.constants import ANY_NESTING
from graphprogram.sources.embedded.dialect import translate
from graphprogram.sources.embedded.dialect.writer import Vocabulary
from graphprogram.sources.embedded.exactness import Exactness
from graphprogram.sources.embedded.facts import Ask, Facts
from graphprogram.sources.embedded.messages import Tail


class Split(NamedTuple):
    """One branch of a query."""

    head: ParsedQuery | None
    """The query for the rows with which `tail` starts. None to start with one empty row."""
    tail: Tail


def refusals(query: ParsedQuery, vocabulary: Vocabulary) -> Sequence[Problem]:
    """The translation's problems, unless the evaluator can stand in for the engine."""
    problems = translate(query, vocabulary).problems
    parts = query.parts if problems else []
    keys = {each.text for each in parts if isinstance(each, tree.Name)}
    keys |= {str(each.value) for each in parts if isinstance(each, tree.Constant)}
    return problems if keys & vocabulary.vector_keys or _beyond_the_evaluator(parts) else ()


def _beyond_the_evaluator(parts: Iterable[tree.Syntax]) -> bool:
    return any(
        isinstance(p, tree.CallProcedure) or (isinstance(p, tree.Path) and not can_match(p)) for p in parts
    )


def split(
    query: ParsedQuery,
    vocabulary: Vocabulary,
    facts: Facts,
    parameters: Mapping[str, Type],
    constants: Collection[tree.Expression],
    ask: Ask,
) -> list[Split] | None:
    """The split of each branch, or None if the engine answers the whole query exactly."""
    parts = query.parts
    if not any(isinstance(p, tree.Path) or (isinstance(p, tree.Call) and p.name == "range") for p in parts):
        return [Split(None, Tail(branch.clauses)) for branch in query.tree.branches]
    types = Types(query, parameters, facts.property_types(query, ask))
    exactness = Exactness(
        query,
        types,
        constants,
        partial(facts.holds_json_lists, ask),
        partial(facts.converts, ask),
    )
    refused = [problem.start for problem in translate(query, vocabulary).problems]
    if not refused and exactness.holds(query.tree):
        return None
    splitter = _Splitter(query, exactness, refused)
    return [splitter.branch(branch.clauses) for branch in query.tree.branches]


class _Splitter:
    def __init__(self, query: ParsedQuery, exactness: Exactness, refused: Sequence[int]) -> None:
        self._query, self._exactness, self._refused = query, exactness, refused

    def _is_exact(self, part: tree.Syntax) -> bool:
        return not any(part.start <= at < part.end for at in self._refused) and self._exactness.holds(part)

    def _text(self, part: tree.Syntax) -> str:
        return self._query.code[part.start : part.end]

    def branch(self, clauses: Sequence[tree.Clause]) -> Split:
        place = next((at for at, each in enumerate(clauses) if not self._is_exact(each)), len(clauses) - 1)
        texts, (first, *rest) = list(map(self._text, clauses[:place])), clauses[place:]
        tail, tests = [first, *rest], []
        if isinstance(first, tree.Match) and not first.optional and all(map(self._is_exact, first.paths)):
            every = conjuncts(first.where)
            exact = [each for each in every if self._is_exact(each) and self._exactness.is_condition(each)]
            if not any(map(selects, first.paths)):
                condition = " AND ".join(f"({self._text(each)})" for each in exact)
                texts.append(
                    f"MATCH {', '.join(map(self._text, first.paths))}{' WHERE ' * bool(exact)}{condition}"
                )
                tail, tests = rest, [each for each in every if each not in exact]
        elif isinstance(first, tree.Projection) and texts:
            texts += self._first_rows(first)
        if _beyond_the_evaluator(part for each in (*tail, *tests) for part in each.walk()):
            raise QueryError(
                "The embedded engine cannot compute this before or in a path with a group or selector.",
                "Match that path first, and compute in a WITH or RETURN after it.",
            )
        if not any(
            isinstance(part, tree.Path)
            for each in clauses[: len(clauses) - len(tail)]
            for part in each.walk()
        ):
            return Split(None, Tail(clauses))
        return self._with_head(" ".join(texts), Tail(tail, tests))

    def _first_rows(self, clause: tree.Projection) -> list[str]:
        """The clause by which the engine stops at the rows that a LIMIT keeps, where it can tell them."""
        aliases = {item.alias.name for item in clause.items if item.alias}
        is_plain = not (clause.distinct or clause.skip or clause in self._query.analysis.aggregating)
        sorts = all(self._is_exact(key) and self._exactness.sorts(key.expression) for key in clause.order)
        if not (is_plain and sorts and isinstance(clause.limit, tree.Constant | tree.Parameter)):
            return []
        order = ", ".join(map(self._text, clause.order))
        return (
            []
            if aliases & names_in(*clause.order)
            else [f"WITH *{' ORDER BY ' * bool(order)}{order} LIMIT {self._text(clause.limit)}"]
        )

    def _with_head(self, text: str, tail: Tail) -> Split:
        """End the engine's clauses with the variables and the properties that the tail reads."""
        later = [*tail.tests, *tail.clauses]
        scope = parse(f"{text} RETURN *", ANY_NESTING).analysis.columns
        used = names_in(*later)
        shapes = {each.name: each.shape for each in scope if each.name in used or any(map(has_star, later))}
        reads = dict.fromkeys(
            (part.subject.name, part.key.text)
            for each in later
            for part in each.walk()
            if isinstance(part, tree.Property) and isinstance(part.subject, tree.Variable)
            if part.subject.name in shapes and shapes[part.subject.name].kind in (Kind.NODE, Kind.LINK)
        )
        values = [*map(quote_name, shapes), *(f"{quote_name(name)}.{quote_name(key)}" for name, key in reads)]
        head = parse(f"{text} RETURN {', '.join(values) or 1}", ANY_NESTING)
        return Split(head, tail._replace(variables=list(shapes), properties=list(reads)))
