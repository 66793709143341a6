"""An answer in its two forms: whole for HTTP, and cut down to ids and scores for a step."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from pydantic import Field

from graphprogram.core.graph import LinkRef
from graphprogram.core.models import Model
from graphprogram.core.values import Json, to_json
from graphprogram.endpoints.endpoint import Context, Found, Table
from graphprogram.endpoints.values import untagged


class Listing(ABC):
    """A list in an answer, whose items are made when they are asked for."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def brief(self, most: int) -> list[Json]:
        """The first items, as a step's output shows them."""

    @abstractmethod
    def whole(self) -> list[Json]: ...

    def nodes(self) -> Sequence[str]:
        return ()

    def links(self) -> Sequence[LinkRef]:
        return ()

    def scores(self) -> Mapping[str, Mapping[str, float]]:
        return {}


class Response(Model):
    parts: dict[str, Json]
    """The native response's fields, each a Listing or plain JSON."""
    warnings: list[str]
    advice: list[str] = Field([])
    incomplete: str | None = None
    similarity: dict[str, float] = Field({})
    """The scores of the seeds that a search chose."""

    def with_properties(self) -> "Response":
        """A copy with every property read, which outlives the snapshot. `found` needs the original."""
        parts = {
            name: part.whole() if isinstance(part, Listing) else part for name, part in self.parts.items()
        }
        return self.model_copy(update={"parts": parts})

    def to_json(self) -> dict[str, Json]:
        notes = {"warnings": self.warnings + self.advice, "incomplete": self.incomplete}
        return self.with_properties().parts | {name: note for name, note in notes.items() if note}

    def found(self, context: Context) -> Found:
        most = context.max_rows
        nodes: list[str] = []
        links: list[LinkRef] = []
        output: dict[str, Json] = {}
        scores: dict[str, Mapping[str, float]] = {"similarity": self.similarity} if self.similarity else {}
        for name, part in self.parts.items():
            if isinstance(part, Listing):
                nodes += part.nodes()
                links += part.links()
                for score, values in part.scores().items():
                    scores[score] = {**scores[score], **values} if score in scores else values
                output[name] = part.brief(most)
            else:
                output[name] = part[:most] if isinstance(part, list) else part
            if isinstance(part, Listing | list) and len(part) > most:
                output |= {"truncated": True, f"total_{name}": len(part)}
        if self.incomplete:
            output["incomplete"] = self.incomplete
        return Found(
            nodes,
            links,
            output,
            self.warnings,
            self.incomplete,
            scores=scores,
            advice=self.advice,
            table=_table(output),
        )


def _table(output: Mapping[str, Json]) -> Table | None:
    """The rows of `/graph/query`, each of which names its own cells."""
    if "rows" not in output or "columns" in output:
        return None
    rows = [{cell["name"]: untagged(cell["value"]) for cell in row["columns"]} for row in output["rows"]]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return Table(
        columns, [[to_json(row.get(name)) for name in columns] for row in rows], output.get("total_rows")
    )
