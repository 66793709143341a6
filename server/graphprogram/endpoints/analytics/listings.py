"""The vertices and edges in an answer."""

from collections.abc import Collection, Mapping
from typing import Any

from numpy.typing import NDArray

from graphprogram.algorithms.walk import Numbers
from graphprogram.core.graph import LinkRef
from graphprogram.core.values import Json
from graphprogram.endpoints.adjacency import Adjacency, Record
from graphprogram.endpoints.analytics.response import Listing
from graphprogram.endpoints.values import Own, tagged


class Vertices(Listing):
    """The vertices in an answer, with their scores."""

    def __init__(
        self,
        adjacency: Adjacency,
        vertices: Numbers,
        select: Collection[str] | None,
        shown: Mapping[str, NDArray[Any]],
        scores: Mapping[str, NDArray[Any]],
    ) -> None:
        self._adjacency, self._vertices, self._select = adjacency, vertices, select
        self._shown, self._scores = shown, scores

    def __len__(self) -> int:
        return len(self._vertices)

    def nodes(self) -> list[str]:
        return self._adjacency.ids(self._vertices)

    def scores(self) -> dict[str, dict[str, float]]:
        ids = self.nodes() if self._scores else []
        return {name: dict(zip(ids, values.tolist(), strict=True)) for name, values in self._scores.items()}

    def brief(self, most: int) -> list[Json]:
        items: list[Json] = [{"id": id_} for id_ in self._adjacency.ids(self._vertices[:most])]
        for name, scores in self._shown.items():
            for item, score in zip(items, scores[:most].tolist(), strict=True):
                item[name] = score
        return items

    def whole(self) -> list[Json]:
        records = self._adjacency.vertex_records(self._vertices)
        return [
            {
                "id": record.id,
                "schema": record.field(Own.SCHEMA),
                **item,
                "fields": _fields(record, self._select),
            }
            for item, record in zip(self.brief(len(self)), records, strict=True)
        ]


class Edges(Listing):
    """The edges in an answer. `from` and `to` are as stored, and `direction` is as traversed."""

    def __init__(self, adjacency: Adjacency, arcs: Numbers, select: Collection[str] | None) -> None:
        self._adjacency, self._arcs, self._select = adjacency, arcs, select
        self._refs = adjacency.refs(arcs >> 1)

    def __len__(self) -> int:
        return len(self._arcs)

    def links(self) -> list[LinkRef]:
        return self._refs

    def brief(self, most: int) -> list[Json]:
        return [
            {"from": start, "to": end, "direction": "in" if arc & 1 else "out", "schema": type_}
            for (start, type_, end, _), arc in zip(self._refs, self._arcs[:most].tolist(), strict=False)
        ]

    def whole(self) -> list[Json]:
        records = self._adjacency.edge_records(self._arcs >> 1)
        return [
            {
                "cell_id": record.id if record.properties else None,
                **item,
                "fields": _fields(record, self._select),
            }
            for item, record in zip(self.brief(len(self)), records, strict=True)
        ]


def _fields(record: Record, select: Collection[str] | None) -> dict[str, Json]:
    return {key: tagged(value) for key, value in record.properties.items() if not select or key in select}
