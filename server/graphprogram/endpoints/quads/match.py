"""`/quads/match`: the quads that fit a pattern."""

import dataclasses
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Literal, Self
from urllib.parse import urljoin

from pydantic import Field, PlainValidator, SkipValidation, ValidationInfo, WithJsonSchema, model_validator

from graphprogram.core.errors import QueryError
from graphprogram.core.graph import LinkRef
from graphprogram.core.models import Model
from graphprogram.core.rdf import terms
from graphprogram.core.rdf.dataset import ASKED, Quad
from graphprogram.core.rdf.literals import compares, value_of
from graphprogram.core.rdf.terms import ANY, DEFAULT_GRAPH, STANDARD_PREFIXES, TYPE, Term, quad_json
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context, Endpoint, Found
from graphprogram.endpoints.quads.term_parser import PREFIXED, parse_term
from graphprogram.sources.source import quads_of
from graphprogram.storage.quads.collection import Collection, Near
from graphprogram.validation.endpoint_params import EndpointParams, bound_values

_OTHER_TIME = {"date": ("dateTime", "0001-01-01T00:00:00Z"), "dateTime": ("date", "0001-01-01")}


def _term(given: Json, info: ValidationInfo) -> Term:
    return parse_term(given, bound_values(info))


Written = Annotated[
    Term | None, PlainValidator(_term), WithJsonSchema({"type": ["string", "number", "boolean", "object"]})
]


class MatchParams(EndpointParams):
    languages = whole_values = frozenset("spo")

    s: Written = Field(
        None,
        description="The subject; leave out for any. A string such as <http://…>, "
        "ex:a with the files' prefixes, or "
        '<< ex:a ex:knows ? >>; or a Term: {"type": "i", "iri"}, {"type": "b", "id"}, '
        '{"type": "l", "value", "datatype", "language"}, {"type": "t", "triple": {"s", "p", "o"}}.',
    )
    p: Written = Field(None, description="The predicate, written in the same way.")
    o: Written = Field(
        None, description='The object, which may also be a literal: "text"@en, "2024-01-15"^^xsd:date, 0.5.'
    )
    g: str | None = Field(
        None, min_length=1, description="A named graph's IRI, or * for all. Leave out for the default graph."
    )
    o_op: Literal["=", "!=", "<", "<=", ">", ">="] | None = Field(
        None, description="Compare objects with `o` by value. Without it, `o` must be the very same term."
    )
    nodes: Literal["all", "subjects"] = Field(
        "all", description="R is the subjects and objects, or the subjects alone."
    )
    limit: int | None = Field(None, ge=1, description="The most quads. Leave out for all.")
    offset: int = Field(0, ge=0, lt=2**31, description="How many to skip.")

    @model_validator(mode="after")
    def _compares_with_something(self) -> Self:
        if self.o_op and (self.o in (None, ANY) or (self.o and self.o.parts)):
            raise ValueError("`o_op` needs an `o` to compare with, which is not a quoted triple")
        return self


class Matches(Model):
    quads: SkipValidation[list[dict[str, Json]]]
    has_more: bool
    warnings: list[str]
    in_graph: SkipValidation[Found] = Field(exclude=True)


def _respond(params: MatchParams, context: Context) -> Matches:
    stored, budget = quads_of(context.graph), context.resources.settings.max_nodes
    most = min(params.limit or budget, budget)
    with stored.open(context.resources.store) as quads:
        subject, predicate, object_ = (
            _resolved(term or ANY, quads) for term in (params.s, params.p, params.o)
        )
        pattern = (subject, predicate, ANY if params.o_op else object_, _graph(params.g, quads))
        near = Near(params.o_op, object_) if params.o_op else None
        if near and near.op[0] in "<>" and not value_of(object_):
            raise QueryError(
                f"`{near.op}` cannot order by this `o`.",
                "Give a well-formed number, date, dateTime or plain string.",
            )
        layer = quads.layer_for(pattern)
        found = quads.matches(pattern, layer, near, context.deadline)
        exact = (match for match in found if not near or compares(match[0][2], near.op, object_))
        matches = list(islice(exact, params.offset, params.offset + most + 1))
        warnings = list(
            _oversights(pattern, layer, near, quads, context, found_some=bool(matches or params.offset))
        )
        quads.check_whole()
    has_more, matches = len(matches) > most, matches[:most]
    incomplete = None
    if has_more and most != params.limit:
        incomplete = f"More than {budget:,} quads match ({setting_name('max_nodes')}). Narrow the pattern."
    nodes, links = _elements(matches, stored.link_types, context, subjects_only=params.nodes == "subjects")
    return Matches(
        quads=[quad_json(quad) for quad, _ in matches],
        has_more=has_more,
        warnings=warnings,
        in_graph=Found(nodes, links, warnings=warnings, incomplete=incomplete),
    )


def _resolved(term: Term, quads: Collection) -> Term:
    prefixes = STANDARD_PREFIXES | quads.prefixes
    if term.parts:
        return terms.triple(*(_resolved(part, quads) for part in term.parts))
    prefix, colon, local = (term.datatype or term.value).partition(":")
    expanded = (
        prefixes[prefix] + local if colon and prefix in prefixes and not local.startswith("//") else None
    )
    if term.kind == "l":
        return terms.literal(term.value, expanded) if term.datatype and expanded else term
    if term.kind not in ("i", PREFIXED):
        return term
    as_written = terms.iri(term.value)
    if expanded and term.kind == PREFIXED:
        return terms.iri(expanded)
    if local.startswith("//") or quads.id_of(as_written):
        return as_written
    if term.kind == PREFIXED:
        raise QueryError(
            f"The graph has no prefix `{prefix[:60]}:`.",
            f"{suggestion(prefix, prefixes)} Or write <the whole IRI>.",
        )
    return terms.iri(expanded or (term.value if colon else urljoin(quads.base, term.value)))


def _graph(name: str | None, quads: Collection) -> Term:
    if name in (None, "*"):
        return DEFAULT_GRAPH if name is None else ANY
    name = (name or "").removeprefix("<").removesuffix(">")
    return Term("b", name) if name.startswith("_:") else _resolved(terms.iri(name), quads)


def _oversights(
    pattern: Quad, layer: int, near: Near | None, quads: Collection, context: Context, *, found_some: bool
) -> Iterator[str]:
    """What the pattern left out that its author may well have meant."""

    def exists(other: Quad, other_near: Near | None) -> bool:
        found = quads.matches(other, layer, other_near, context.deadline)
        return any(
            not other_near or compares(quad[2], other_near.op, other_near.literal) for quad, _ in found
        )

    value = value_of(near.literal) if near else None
    if near and value and value.family in _OTHER_TIME and near.op != "!=":
        family, earliest = _OTHER_TIME[value.family]
        if exists(pattern, Near(">=", terms.literal(earliest, f"xsd:{family}"))):
            yield (
                f"Some objects are xsd:{family}, which does not compare with "
                f"xsd:{value.family}. Ask for those too."
            )
    if found_some:
        return
    if pattern[3] == DEFAULT_GRAPH and exists((*pattern[:3], ANY), near):
        yield 'Found nothing in the default graph, but a named graph matches: give "g": "*".'
    for term in (*pattern, *(part for whole in pattern for part in whole.parts)):
        if term.kind == "i" and term.value and not quads.id_of(term):
            yield f"Found nothing. The graph has no IRI <{term.value[:200]}>."


def _elements(
    matches: list[tuple[Quad, int]], link_types: dict[str, str], context: Context, *, subjects_only: bool
) -> tuple[list[str], list[LinkRef]]:
    ends = dict.fromkeys(
        term for quad, _ in matches for term in quad[: 1 if subjects_only else 3 : 2] if term.kind != "l"
    )
    ids = {term: term.concept_id for term in ends}
    if any(not layers & ASKED for _, layers in matches):
        # A blank reifier is not a node: its triple stands in its place.
        present = context.graph.nodes(list(ids.values()), context.deadline)
        ids = {term: concept_id for term, concept_id in ids.items() if concept_id in present}
    links = [
        LinkRef(ids[subject], link_types[predicate.value], ids[object_])
        for (subject, predicate, object_, _), layers in (() if subjects_only else matches)
        if layers & ASKED and object_ in ids and not (predicate == TYPE and object_.kind == "i")
    ]
    return list(ids.values()), links


def _found(response: Matches, context: Context) -> Found:
    most = context.max_rows
    output: dict[str, Json] = {"quads": response.quads[:most], "has_more": response.has_more}
    if len(response.quads) > most:
        output |= {"truncated": True, "total_quads": len(response.quads)}
    return dataclasses.replace(response.in_graph, output=output)


ENDPOINT = Endpoint(
    path="/quads/match",
    summary="On an RDF graph, the subjects and objects of the quads that fit a pattern; "
    "a quoted triple is a `Fact` node.",
    params=MatchParams,
    example={"s": "<< ? ? ? >>", "p": "ex:trustScore", "o": 0.5, "o_op": "<", "g": "*"},
    respond=_respond,
    found=_found,
)
