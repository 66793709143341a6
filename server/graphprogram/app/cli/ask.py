"""The command `graphprogram ask`."""

import json
import textwrap
from typing import TYPE_CHECKING, Annotated, cast

import typer

from graphprogram.app.cli.terminal import (
    GraphOption,
    JsonFlag,
    complain,
    open_service,
    print_json,
    say,
    say_table,
)
from graphprogram.core.spelling import counted, printable
from graphprogram.core.values import Json
from graphprogram.language.issues import Issue
from graphprogram.service.endpoint_calls import EndpointInputError

if TYPE_CHECKING:
    from graphprogram.endpoints.paths.response import PathResponse, PathStep

_QUERY_HELP = """Such as '"alice austen" -[*]{,4}-> type:person ~ "photographer"'."""


def ask(
    query: Annotated[str, typer.Argument(metavar="QUERY", help=_QUERY_HELP)],
    graph: GraphOption = None,
    k: Annotated[int | None, typer.Option("--k", "-k", help="How many results; 5 unless given.")] = None,
    k_explore: Annotated[
        int | None, typer.Option(help="How many matches to go on from at each edge.")
    ] = None,
    min_similarity: Annotated[float | None, typer.Option(help="The lowest at which a text matches.")] = None,
    lineage: Annotated[str | None, typer.Option(metavar="ID", help="Keep to this node's lineage.")] = None,
    lineage_direction: Annotated[
        str | None, typer.Option(metavar="WAY", help="descendants, unless ancestors or both.")
    ] = None,
    enrich: Annotated[bool, typer.Option("--enrich", help="Add each result's content.")] = False,
    enrich_limit: Annotated[int | None, typer.Option(help="The most characters of each content.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find how things are connected, naming them by meaning, type or id."""
    if lineage_direction is not None and lineage is None:
        raise typer.BadParameter("It needs --lineage.", param_hint="--lineage-direction")
    params = _given(
        path=query,
        k=k,
        k_explore=k_explore,
        min_similarity=min_similarity,
        lineage=_given(sourcePi=lineage, direction=lineage_direction) or None,
        enrich=enrich,
        enrich_limit=enrich_limit,
    )
    with open_service() as service:
        try:
            response = cast("PathResponse", service.call_endpoint("/path/query", params, graph=graph))
        except EndpointInputError as error:
            if as_json or not error.native:
                raise
            complain(_with_caret(query, error.native["metadata"]))
            raise typer.Exit(1) from None
    if as_json:
        print_json(response)
    else:
        _show(response)


def _given(**params: Json) -> dict[str, Json]:
    return {name: value for name, value in params.items() if value is not None}


def _with_caret(query: str, fault: dict[str, Json]) -> str:
    issue = Issue(rule_id="V023", severity="error", message=fault["reason"], hint="").at(
        query, fault["position"]
    )
    return f"{printable(issue.message)}\n{textwrap.indent(str(issue.excerpt), '    ')}"


def _show(response: "PathResponse") -> None:
    results, metadata = response.results, response.metadata
    if results:
        rows = (
            (f"{each.score:.3f}", each.entity.canonical_id, each.entity.type, _line(each.path))
            for each in results
        )
        say_table(("score", "id", "type", "path"), rows)
    for entity in (result.entity for result in results):
        if entity.content:
            say(f"\n{entity.label}:\n{entity.content.text}{'…' if entity.content.truncated else ''}")
    if metadata.error == "no_path_found":
        say(str(metadata.reason))
    if metadata.partial_path:
        say(f"It got as far as: {_line(metadata.partial_path)}")
    if response.count is not None:
        say(f"\n{counted(response.count, 'match', 'matches')} in all.")
    if response.groups:
        say_table(
            ("value", "count"), ((_value(group.value), f"{group.count:,}") for group in response.groups)
        )
    for warning in filter(None, (*(metadata.warnings or ()), metadata.incomplete)):
        complain(f"Warning: {warning}")


def _line(path: "list[PathStep]") -> str:
    arrows = {"outgoing": "-[{}]->", "incoming": "<-[{}]-"}
    return " ".join(
        arrows[step.direction].format(step.edge) if step.direction else str(step.label) for step in path
    )


def _value(value: Json) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
