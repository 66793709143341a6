"""`execute_program`"""

from typing import Annotated

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.execution.results import RunResult
from graphprogram.service import Service
from graphprogram_tools.budget import Paged
from graphprogram_tools.pages.page import Place
from graphprogram_tools.pages.views import overview
from graphprogram_tools.program_argument import Params, ProgramArguments
from graphprogram_tools.tool import MAX_CHARS, Decoded, Fields, Graph, Integer, MaxChars, Object, Reply, Tool

_DESCRIPTION = """\
Run a read-only graph program next to the data and get only its answer. Give one of `text`, `program`, \
`program_id`, `name` or `deck`. Call describe_graph first for the labels and properties.

Statements run in order on a working graph W that starts empty. Each applies an operator to the nodes and \
relationships that a Cypher query or an endpoint returns:
+ add, - remove, & keep only, ? add if any, ! add or abort if none.
`$W_IDS` is the list of ids in W, and `n.concept_id` is any node's id. A query that returns values (counts, \
properties) gives rows in its step's output. Return both ends to keep a relationship. Paths need a bound \
of at most 6, as in *1..3.

@param city: string = "Austin"
! MATCH (a:airport {city: $city}) RETURN a;
+ MATCH (a)-[r:route]->(b) WHERE a.concept_id IN $W_IDS RETURN a, r, b;
- MATCH (n:airport {country: 'US'}) RETURN n;
IF empty THEN { + @api /search/concepts {"query": "$city", "limit": 3}; };
+ MATCH (n) WHERE n.concept_id IN $W_IDS RETURN n.country, count(*);

Endpoints, here each going on from W (describe_language has all, and their parameters):
+ @api /graph/similarity {"match": {"field": "concept_id", "op": "in", "value": "$W_IDS"}, "top_k": 3};
+ @api /graph/path {"from": {"match": {"field": "concept_id", "op": "in", "value": "$W_IDS"}}, \
"to": {"match": {"field": "code", "op": "=", "value": "SYD"}}, "via": {"edges": ["route"], \
"direction": "out", "weight": {"field": "dist"}, "vertex_filter": "(not (in country \\"FJ\\" \\"NZ\\"))"}};
+ @api /path/query {"path": "@$W_IDS <-[*]{,2}-> type:airport ~ \\"an island\\"", "k": 3};

/search/sources is like /search/concepts, for passages. A search's best match may not be what you meant: \
read the labels before you trust what was built on it.

The result is W with all its properties, and a log. Pass `fields: []` if names are enough. A large result \
is cut, and read_run pages it."""


class _Arguments(ProgramArguments):
    program_id: Integer | None = Field(None, description="Or a notarized program.")
    name: str | None = Field(None, description="Or the latest version of one.")
    deck: Annotated[list[Object], Decoded] | None = Field(
        None, description="Or up to 10 on one W, each {program | text | program_id | name, params}."
    )
    params: Params = None
    graph: Graph = None
    fields: Fields = None
    max_chars: MaxChars = MAX_CHARS


def first_page(run: RunResult, fields: list[str] | None, max_chars: int) -> Reply:
    return overview(run, Place.start(run.run_id, fields), max_chars, first=True)


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    run = service.execute(
        given.inline(),
        program_id=given.program_id,
        name=given.name,
        deck=given.deck,
        params=given.params,
        graph=given.graph,
        progress=progress,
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
