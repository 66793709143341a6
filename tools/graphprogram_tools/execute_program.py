"""The tool `execute_program`."""

from typing import Annotated

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.execution.results import RunResult
from graphprogram.service import Service
from graphprogram_tools.pagination import Paged
from graphprogram_tools.program_argument import Params, ProgramArguments
from graphprogram_tools.run_pages import first_page
from graphprogram_tools.tool import (
    MAX_CHARS,
    Arguments,
    Decoded,
    Fields,
    FromRun,
    Graph,
    Integer,
    MaxChars,
    Object,
    Reply,
    ReturnsArgument,
    Tool,
)

_DESCRIPTION = """\
Answer a question about a graph with one read-only program in `text`. describe_graph gives its names.

One Cypher query is a program, and the reply is its table:
MATCH (p:Part)-[:MADE_BY]->(s:Supplier) RETURN s.name, count(p) AS n ORDER BY n DESC LIMIT 5

Several statements build a set of nodes W. Each is an operator, a query or endpoint that returns nodes, \
and `;`: + add, - remove, & keep only, = replace W, ! add or abort if none. `{ …; …; }` after an operator \
works on a W of its own. Start with `@return nodes` (W as a table; `fields` adds properties), `@return \
count` or `@return rows` (the last statement's table), or you get all of W and a log.

In A but not in B:
@return count
+ MATCH (:Part {name: 'Frame'})-[:NEEDS*1..2]->(p) RETURN p;
- MATCH (:Part {name: 'Wheel'})-[:NEEDS*1..2]->(p) RETURN p;

Search by meaning, then filter:
@return nodes
+ @api /search/concepts {"query": "stops a bicycle", "limit": 20};
& MATCH (p:Part) WHERE p.price < 50 RETURN p;

Go on from W with `n.concept_id IN $W_IDS`; an endpoint's score is `$W_SCORES[n.concept_id].similarity`:
@return rows
+ @api /graph/rank {"metric": "pagerank", "within": "(:Part)", "top_k": 3};
+ MATCH (p)-[:MADE_BY]->(s) WHERE p.concept_id IN $W_IDS RETURN p, s.name, $W_SCORES[p.concept_id].pagerank;

Paths in Cypher need a bound of at most 6. For any length, or by weight:
+ @api /graph/paths {"from": "(:Part {name: 'Frame'})", "to": "(:Part {name: 'Bolt'})", "weight": "days"};
Also /graph/reach, groups, order, cycles, cuts and similarity: describe_language has each.
`from_run` continues from an earlier run's W."""


class ReplyControls(Arguments):
    """The arguments that shape a run's reply."""

    returns: ReturnsArgument = None
    fields: Fields = None
    max_chars: MaxChars = MAX_CHARS


class _Arguments(ReplyControls, ProgramArguments):
    program_id: Integer | None = Field(None, description="Or a notarized program.")
    name: str | None = Field(None, description="Or the latest version of one.")
    deck: Annotated[list[Object], Decoded] | None = Field(
        None, description="Or up to 10 on one W, each {program | text | program_id | name, params}."
    )
    params: Params = None
    graph: Graph = None
    from_run: FromRun = None


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    run = service.execute(
        given.inline(),
        program_id=given.program_id,
        name=given.name,
        deck=given.deck,
        params=given.params,
        graph=given.graph,
        progress=progress,
        returns=given.returns,
        fields=given.fields,
        from_run=given.from_run,
    )
    return first_page(run, given.fields, given.max_chars)


TOOL = Tool(
    name="execute_program",
    title="Run a program",
    description=_DESCRIPTION,
    arguments=_Arguments,
    returns=(RunResult, Paged),
    answer=_answer,
)
