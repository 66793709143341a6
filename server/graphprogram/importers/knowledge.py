"""Building the model of concepts, sources, instances and ontologies from another tool's records."""

from collections.abc import Mapping
from typing import Literal

from graphprogram.importers.draft import Draft
from graphprogram.importers.findings import Place
from graphprogram.importers.storable import storable_name

Kind = Literal["Concept", "Source", "Instance", "Ontology", "Community"]
Reference = tuple[Kind, object]


class Knowledge:
    """Each kind has its own ids. One that another kind has taken becomes `Kind:id`: add concepts first."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._owners: dict[str, Kind] = {}
        self._ontologies: dict[str, object] = {}

    def add(self, place: Place, node: Reference, properties: Mapping[str, object]) -> None:
        self._draft.add_node(place, self._key(node, place), (node[0],), properties)

    def link(
        self,
        place: Place,
        start: Reference,
        type_: object,
        end: Reference,
        properties: Mapping[str, object] | None = None,
    ) -> None:
        self._draft.add_edge(place, self._key(start, place), type_, self._key(end, place), properties or {})

    def add_ontology(self, place: Place, id_: object, properties: Mapping[str, object]) -> None:
        name = storable_name(properties.get("name"), "the ontology's name", place)
        self._ontologies[name] = id_ = id_ or f"ontology:{name}"
        self._ontologies.setdefault(str(id_), id_)
        self.add(place, ("Ontology", id_), properties)

    def ontology(self, place: Place, name: object) -> Reference:
        """The ontology of that name or id, which is made if it is new."""
        text = storable_name(name, "the ontology's name", place)
        if text not in self._ontologies:
            self.add_ontology(place, None, {"name": text})
        return "Ontology", self._ontologies[text]

    def _key(self, node: Reference, place: Place) -> str:
        kind, id_ = node
        text = storable_name(id_, f"the id of the {kind.lower()}", place)
        return text if self._owners.setdefault(text, kind) == kind else f"{kind}:{text}"
