"""The plan of a query on the embedded engine: whole, split with our evaluator, or refused."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from graphprogram.core.errors import QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import Type, Types
from graphprogram.sources.embedded.dialect import translate
from graphprogram.sources.embedded.dialect.writer import Vocabulary
from graphprogram.sources.embedded.exactness import EmbeddedExactness
from graphprogram.sources.embedded.facts import Ask, Facts
from graphprogram.sources.evaluation.splits import (
    Split,
    beyond_the_evaluator,
    needs_an_engine,
    split_branches,
    without_heads,
)


def refusals(query: ParsedQuery, vocabulary: Vocabulary) -> Sequence[Problem]:
    """The translation's problems, unless the evaluator can stand in for the engine."""
    problems = translate(query, vocabulary).problems
    return () if problems and evaluator_suffices(query, vocabulary) else problems


def evaluator_suffices(query: ParsedQuery, vocabulary: Vocabulary) -> bool:
    keys = {each.text for each in query.parts if isinstance(each, tree.Name)}
    keys |= {str(each.value) for each in query.parts if isinstance(each, tree.Constant)}
    return not (keys & vocabulary.vector_keys or beyond_the_evaluator(query.parts))


def split(
    query: ParsedQuery,
    vocabulary: Vocabulary,
    facts: Facts,
    parameters: Mapping[str, Type],
    constants: Collection[tree.Expression],
    ask: Ask,
) -> list[Split] | None:
    """The split of each branch, or None if the engine answers the whole query exactly."""
    if not needs_an_engine(query):
        return without_heads(query)
    types = Types(query, parameters, facts.property_types(query, ask))
    exactness = EmbeddedExactness(
        query,
        types,
        constants,
        partial(facts.holds_json_lists, ask),
        partial(facts.converts, ask),
    )
    refused = [problem.start for problem in translate(query, vocabulary).problems]
    if not refused and exactness.holds(query.tree):
        return None
    splits = split_branches(exactness, refused)
    if any(beyond_the_evaluator(tail.parts()) for _, tail in splits):
        raise QueryError(
            "The embedded engine cannot compute this before or in a path with a group or selector.",
            "Match that path first, and compute in a WITH or RETURN after it.",
        )
    return splits
