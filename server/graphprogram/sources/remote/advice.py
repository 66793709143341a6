"""The notes on a graph's schema that say what its operator could set or index."""

import json
from collections import Counter
from collections.abc import Collection, Iterator

from graphprogram.core.schema import UNLABELLED, GraphSchema
from graphprogram.cypher.literals import quote_name
from graphprogram.sources.remote.anchors import CONCEPT_ID
from graphprogram.sources.remote.engine import Indexes

PARTIAL = (
    "The schema is partial: the database did not give all of it in time. Every name is listed, "
    "but some lack their properties or their count."
)
UNLISTED = (
    "The database did not list its indexes, so search copies its texts and an absent id takes a scan. "
    "On Neo4j Enterprise, grant the account `SHOW INDEX`."
)
_MOST_NAMED = 3


def id_advice(
    schema: GraphSchema, id_property: str | None, indexes: Indexes, unindexed: Collection[str] | None
) -> Iterator[str]:
    """Suggest an `id_property` where a key is unique, and an index where finding an id takes a scan."""
    holders = {each.name for each in schema.labels if any(p.name == id_property for p in each.properties)}
    counts, keys = {each.name: each.count for each in schema.labels}, Counter[str]()
    for label, key in indexes.unique:
        if key != id_property and label not in holders and counts.get(label):
            keys[key] += counts[label]
    if keys and id_property == CONCEPT_ID:
        [(best, _)] = keys.most_common(1)
        labels = ", ".join([f"`{label}`" for label, key in indexes.unique if key == best][:_MOST_NAMED])
        yield (
            "Nodes go by their `elementId`, which changes in a copy and is used again after a delete. "
            f"`{best}` is unique among {labels}: for stable ids, set `id_property = "
            f"{json.dumps(best, ensure_ascii=False)}` in the graph's settings."
        )
    if (
        id_property not in (None, CONCEPT_ID)
        and schema.nodes
        and not (holders or unindexed or schema.partial)
    ):
        yield f"No node has `{id_property}`, the graph's `id_property`, so nodes go by their `elementId`."
    if id_property and schema.sampled and (labels_ := sorted(set(unindexed or ()) - {UNLABELLED})):
        statements = (
            f"CREATE INDEX FOR (n:{quote_name(each)}) ON (n.{quote_name(id_property)});" for each in labels_
        )
        yield "\n".join(
            [f"Finding a node by its id takes a scan, since `{id_property}` lacks an index.", *statements]
        )
