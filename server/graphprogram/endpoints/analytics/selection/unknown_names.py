"""Warnings of labels, relationship types and fields that the graph does not have."""

from collections.abc import Collection, Iterable, Iterator

from graphprogram.core.input_errors import shown
from graphprogram.core.schema import GraphSchema, LabelSchema, RelationshipSchema
from graphprogram.core.spelling import suggestion
from graphprogram.endpoints.analytics.expressions.tree import Degree, Expression, Input
from graphprogram.endpoints.analytics.requests.seeds import Selection

_MOST_NAMED = 20


class UnknownNames:
    """The check of names against the schema. A sampled one may lack a name, so it gives no warning."""

    def __init__(self, schema: GraphSchema, warnings: list[str]) -> None:
        self._schema, self._warnings = schema, warnings

    def selection(self, selection: Selection, embedding_property: str) -> None:
        label, match, search = selection.label, selection.match, selection.search
        self._check("No vertex has the label", [label], [each.name for each in self._schema.labels])
        self.vertex_fields((each.path.key for each in (match.comparisons() if match else ())), label)
        if search and search.field != embedding_property:
            self.vertex_fields([search.field], label)

    def types(self, types: Iterable[str] | None) -> None:
        self._check("No edge has the type", types or (), [each.name for each in self._schema.relationships])

    def vertex_fields(self, named: Iterable[Input], label: str | None = None) -> None:
        owners = [each for each in self._schema.labels if label in (None, each.name)]
        self._fields(f"No {'vertex' if label is None else f'`{label}`'} has the field", named, owners)

    def edge_fields(self, named: Iterable[Input], types: Collection[str] | None = None) -> None:
        owners = [each for each in self._schema.relationships if not types or each.name in types]
        self._fields(f"No edge {'of these types ' if types else ''}has the field", named, owners)

    def _fields(
        self, lead: str, named: Iterable[Input], owners: Collection[LabelSchema | RelationshipSchema]
    ) -> None:
        named = list(named)
        if degrees := [each.type for each in named if isinstance(each, Degree)]:
            self.types(degrees)
        if owners and (keys := [each for each in named if isinstance(each, str)]):
            self._check(lead, keys, dict.fromkeys(found.name for each in owners for found in each.properties))

    def _check(self, lead: str, names: Iterable[str | None], known: Collection[str]) -> None:
        if not self._schema.sampled:
            unknown = [name for name in dict.fromkeys(names) if name is not None and name not in known]
            self._warnings += (
                f"{lead} {shown(name)}. {suggestion(name, known)}" for name in unknown[:_MOST_NAMED]
            )


def inputs_of(*expressions: Expression | None) -> Iterator[Input]:
    for expression in filter(None, expressions):
        yield from expression.inputs
