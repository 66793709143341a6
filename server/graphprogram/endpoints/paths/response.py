"""The native response of `/path/query`, and that response as R."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from graphprogram.core.graph import LinkRef
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context, Found, Table, distinct_links
from graphprogram.endpoints.paths.params import LineageDirection

Failure = Literal["no_path_found", "query_timeout"]


class PathStep(Model):
    """An entity or an edge. A path has them in turn."""

    entity: str | None = None
    label: str | None = None
    type: str | None = None
    edge: str | None = None
    direction: Literal["outgoing", "incoming"] | None = None
    score: float | None = Field(None, description="How well it matches its entry, target or relation terms.")


class Content(Model):
    text: str
    truncated: bool
    length: int | None = Field(
        description="The characters of the whole text, unless a file was too long to read."
    )
    cid: str | None = Field(None, description="The file's CID, if the text is from IPFS.")
    sources: list[str] | None = Field(None, description="The ids of the passages, if the text is theirs.")


class Entity(Model):
    canonical_id: str
    label: str
    type: str
    properties: dict[str, Json]
    source_pis: list[str]
    content: Content | None = None
    content_error: str | None = Field(None, description="Why a file's text was not fetched from IPFS.")


class Result(Model):
    entity: Entity
    path: list[PathStep]
    score: float


class LineageMetadata(Model):
    source_pi: str = Field(serialization_alias="sourcePi")
    direction: LineageDirection
    pi_count: int = Field(serialization_alias="piCount")


class Metadata(Model):
    query: str
    hops: int = Field(description="The edges that the query has, whatever their depth.")
    k: int
    k_explore: int
    total_candidates_explored: int
    execution_time_ms: float
    error: Failure | None = None
    reason: str | None = None
    partial_path: list[PathStep] | None = None
    stopped_at_hop: int | None = None
    lineage: LineageMetadata | None = None
    warnings: list[str] | None = None
    incomplete: str | None = None


class Group(Model):
    value: Json
    count: int


class PathResponse(Model):
    results: list[Result]
    count: int | None = None
    groups: list[Group] | None = None
    metadata: Metadata
    links: list[LinkRef] = Field([], exclude=True)

    def to_json(self) -> dict[str, Json]:
        """Write the group, with its null for those that lack the property."""
        groups = {} if self.groups is None else {"groups": [group.model_dump() for group in self.groups]}
        return super().to_json() | groups


def found(response: PathResponse, context: Context) -> Found:
    output = response.to_json()
    metadata = output["metadata"]
    for key in ("warnings", "incomplete", "execution_time_ms"):
        metadata.pop(key, None)
    named = [*metadata.get("partial_path", ())]
    for result in output["results"]:
        named += [result["entity"], *result["path"]]
    for part in named:
        for key in ("label", "type", "properties", "source_pis"):
            part.pop(key, None)

    said = response.metadata
    on_paths = (step.entity for result in response.results for step in result.path)
    return Found(
        nodes=list(dict.fromkeys(id_ for id_ in on_paths if id_ is not None)),
        links=distinct_links(response.links),
        output=output,
        warnings=[*(said.warnings or ()), *filter(None, [said.reason])],
        incomplete=said.incomplete,
        scores={"similarity": {each.entity.canonical_id: each.score for each in reversed(response.results)}},
        table=_counts(response),
    )


def _counts(response: PathResponse) -> Table | None:
    if response.groups is not None:
        return Table(["value", "count"], [[group.value, group.count] for group in response.groups])
    return None if response.count is None else Table(["count"], [[response.count]])


@dataclass(frozen=True, slots=True)
class Notes:
    """What a query has to say beside its results."""

    warnings: list[str] = field(default_factory=list)
    shortfalls: list[str] = field(default_factory=list)
    """Why the results may lack something."""
