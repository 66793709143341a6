"""What blocks need to know of a graph to name its nodes and their labels."""

from dataclasses import dataclass

from graphprogram.core.graph import LABEL_PROPERTIES
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings
from graphprogram.cypher.literals import readable_name


@dataclass(frozen=True, slots=True)
class GraphNames:
    """The label of a graph's concepts, and the properties that give a node its `label`."""

    concept_label: str = ""
    """`:Concept` on a graph that has such nodes. On any other, every node is a concept."""
    label_keys: tuple[str, ...] = (*LABEL_PROPERTIES, "concept_id")
    """Where a node's `label` comes from, in order."""

    @classmethod
    def of(cls, schema: GraphSchema, settings: GraphSettings) -> "GraphNames":
        concepts = [label for label in schema.labels if label.name == "Concept"]
        keys = []
        unnamed = concepts or schema.labels
        for key in (*filter(None, [settings.label_property]), *LABEL_PROPERTIES):
            counts = [next((p.count for p in label.properties if p.name == key), 0) for label in unnamed]
            if any(counts):
                keys.append(key)
            unnamed = [label for label, count in zip(unnamed, counts, strict=True) if count < label.count]
        if unnamed or schema.sampled or not keys:
            keys.append("concept_id")
        return cls(":Concept" if concepts else "", tuple(keys))

    def label_of(self, variable: str) -> str:
        reads = [f"{variable}.{readable_name(key)}" for key in self.label_keys]
        return reads[0] if len(reads) == 1 else f"coalesce({', '.join(reads)})"


ANY_GRAPH = GraphNames()
"""For when the graph is not known: it compiles to queries that work on every graph."""
