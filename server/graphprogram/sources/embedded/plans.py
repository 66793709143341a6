"""The plan of a query on the embedded engine: whole, split with our evaluator, or refused."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from graphprogram.core.errors import QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import Type, Types
from graphprogram.sources.embedded.dialect import translate
from graphprogram.sources.embedded.dialect.guards import FAILURE, is_guarded
from graphprogram.sources.embedded.dialect.writer import Vocabulary
from graphprogram.sources.embedded.exactness import EmbeddedExactness
from graphprogram.sources.embedded.facts import Ask, Facts
from graphprogram.sources.embedded.messages import Failure
from graphprogram.sources.evaluation.splits import (
    Split,
    beyond_the_evaluator,
    needs_an_engine,
    split_branches,
    without_heads,
)


class Plan(NamedTuple):
    splits: Sequence[Split] | None
    """The split of each branch, or None if the engine answers the whole query exactly."""
    notes: Sequence[str] = ()
    """Where the engine knowingly departs from Neo4j."""


def has_tripped(failure: Failure, query: ParsedQuery) -> bool:
    """Whether the engine may have failed at a guard, so that the query is to be planned cautiously."""
    return FAILURE in failure.message.lower() and any(map(is_guarded, query.parts))


def refusals(query: ParsedQuery, vocabulary: Vocabulary) -> Sequence[Problem]:
    """The translation's problems, unless the evaluator can stand in for the engine."""
    problems = translate(query, vocabulary).problems
    return () if problems and evaluator_suffices(query, vocabulary) else problems


def evaluator_suffices(query: ParsedQuery, vocabulary: Vocabulary) -> bool:
    keys = {each.text for each in query.parts if isinstance(each, tree.Name)}
    keys |= {str(each.value) for each in query.parts if isinstance(each, tree.Constant)}
    return not (keys & vocabulary.vector_keys or beyond_the_evaluator(query.parts))


def plan_of(
    query: ParsedQuery,
    vocabulary: Vocabulary,
    facts: Facts,
    parameters: Mapping[str, Type],
    constants: Collection[tree.Expression],
    ask: Ask,
    *,
    is_cautious: bool,
) -> Plan:
    if not needs_an_engine(query):
        return Plan(without_heads(query))
    types = Types(query, parameters, facts.property_types(query, ask))
    exactness = EmbeddedExactness(
        query,
        types,
        constants,
        partial(facts.holds_json_lists, ask),
        partial(facts.converts, ask),
        is_cautious=is_cautious,
    )
    refused = [problem.start for problem in translate(query, vocabulary).problems]
    if not refused and exactness.holds(query.tree):
        return Plan(None, exactness.notes())
    splits = split_branches(exactness, refused)
    if any(beyond_the_evaluator(tail.parts()) for _, tail in splits):
        raise QueryError(
            "The embedded engine cannot compute this before or in a path with a group or selector.",
            "Match that path first, and compute in a WITH or RETURN after it.",
        )
    return Plan(splits, exactness.notes())
