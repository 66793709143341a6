"""A tree that the planner prints must be the one that the parser would make of its text."""

import contextlib
import dataclasses
import random

from graphprogram.cypher import tree
from graphprogram.cypher.edits import with_limit
from graphprogram.cypher.printer import assemble
from graphprogram.cypher.query import parse
from graphprogram.execution.planning.logical_plan import Unrestrictable
from graphprogram.execution.planning.normalizer import normalize
from graphprogram.execution.planning.probes import Probe, samples
from tests.execution.random_programs import filter_query

ODD = [
    "MATCH (`a b`)-[`r``` :T|:R*..3 {k: 1}]->( {k: 2}) WITH `a b` AS `null` RETURN `null`",
    "MATCH (IS A WHERE 1 = 1 OR true)<-[r:T WHERE r.k > 0]-{1,2}(b) /* c */ WHERE b.x XOR b.y RETURN b",
    "MATCH p = (:A {k: 1})-[*1..3]-() UNWIND [1] AS x WITH p, x + 1 AS y WHERE y > 1 RETURN p",
    "MATCH (a) RETURN a, 1 + 1 UNION MATCH (a) RETURN *, 1 + 1",
]


def described(part):
    if isinstance(part, tree.Syntax):
        return type(part), [described(getattr(part, field.name)) for field in dataclasses.fields(part)]
    return list(map(described, part)) if isinstance(part, list) else part


def made_from(query):
    yield with_limit(query, 3)
    for branch in query.tree.branches:
        with contextlib.suppress(Unrestrictable):
            logical = normalize(query, branch)
            probes = (each for target in logical.targets for each in Probe.of(logical, target).queries("ids"))
            yield from (
                assemble(query, whole) for whole in (*probes, *samples(logical, 20, needs_label=False))
            )


def test_a_printed_tree_is_what_its_text_parses_to_with_the_same_spans():
    draw = random.Random(0)
    queries = map(parse, [*ODD, *(filter_query(draw) for _ in range(200))])
    printed = [made for query in queries for made in made_from(query)]
    assert len(printed) > 500
    for made in printed:
        parsed = parse(made.text, 128)
        assert described(made.tree) == described(parsed.tree), made.text
        assert (made.problems, made.parameters) == (parsed.problems, parsed.parameters), made.text
