"""The reads that only Neo4j offers: its counts and indexes, its searches, and edges by their ids."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from graphprogram.core.graph import LinkRef
from graphprogram.core.schema import UNLABELLED
from graphprogram.core.values import Properties
from graphprogram.cypher.literals import quote_name
from graphprogram.sources.bolt.session import BoltSession
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.remote.engine import CatalogSession, Counts, Indexes, SampledEdge, StoredNode

_VECTOR_FUNCTIONS = (5, 18)
"""The version from which Cypher can compute a cosine."""
_ONE_PASS = 1_000_000
"""The most nodes or edges that are looked at to sample many labels or types at once."""
_LEAST_CANDIDATES = 200
"""A vector index is approximate, and finds the best few more surely when it is asked for more."""
_MOST_WORDS = 1000
"""Lucene takes 1,024 clauses."""


class Neo4jSession(BoltSession, CatalogSession):
    def nodes(self, ids: Sequence[str], vector_keys: Collection[str] = ()) -> Iterator[StoredNode]:
        """Leave long vectors in the server: they would be dropped, and take most of the time to read."""
        masks = [
            f"{key}: CASE WHEN n.{key} IS :: LIST<FLOAT> AND size(n.{key}) >= 256 THEN null ELSE n.{key} END"
            for key in map(quote_name, filter(self.dialect.can_quote, sorted(vector_keys)))
        ]
        stored = f"n {{.*, {', '.join(masks)}}}" if masks else "properties(n)"
        rows = self._collected("(n)", "n", ids, f"labels(n), {stored}")
        return (
            StoredNode(node, labels, {key: value for key, value in stored.items() if value is not None})
            for node, labels, stored in rows
        )

    def edge_properties(self, refs: Sequence[LinkRef]) -> Iterator[tuple[str, Properties]]:
        rows = self._collected("()-[r]->()", "r", [str(ref.handle) for ref in refs], "properties(r)")
        return ((edge, stored) for edge, stored in rows)

    def counts(self) -> Counts:
        """Read the count store in one call, which on Neo4j Enterprise only an admin may make."""
        ((data,),) = self._run("CALL db.stats.retrieve('GRAPH COUNTS') YIELD data RETURN data", {})
        whole = (each for each in data["relationships"] if each.keys() == {"count", "relationshipType"})
        return Counts(
            {each.get("label"): each["count"] for each in data["nodes"]},
            {each["relationshipType"]: each["count"] for each in whole},
        )

    def indexes(self) -> Indexes:
        listing = (
            "SHOW INDEXES YIELD name, type, entityType, state, labelsOrTypes, properties, options, "
            "owningConstraint WHERE entityType = 'NODE' AND state = 'ONLINE' AND properties IS NOT NULL "
            "RETURN name, type, labelsOrTypes, properties, options, owningConstraint ORDER BY name"
        )
        found = Indexes([], [], [], has_cosine=self.server.version >= _VECTOR_FUNCTIONS)
        for name, kind, labels, keys, options, constraint in self._run(listing, {}):
            if not all(map(self.dialect.can_quote, [*labels, *keys])):
                continue
            if kind == "RANGE" and len(keys) == 1:
                found.lookups.append((labels[0], keys[0]))
                found.unique.extend([(labels[0], keys[0])] if constraint else [])
            elif kind == "FULLTEXT":
                found.search.append(NativeIndex(name, "fulltext", tuple(labels), tuple(keys)))
            elif kind == "VECTOR" and found.has_cosine:
                dimensions = options["indexConfig"].get("vector.dimensions")
                found.search.append(NativeIndex(name, "vector", tuple(labels), (keys[0],), dimensions))
        return found

    def sample_labels(self, most: int) -> Iterator[tuple[str, Properties]]:
        text = (
            f"MATCH (n) WITH n LIMIT {_ONE_PASS} UNWIND labels(n) AS label "
            "WITH label, collect(n)[..$most] AS some UNWIND some AS n RETURN label, properties(n)"
        )
        return ((label, stored) for label, stored in self._run(text, {"most": most}))

    def sample_types(self, most: int) -> Iterator[SampledEdge]:
        text = (
            f"MATCH ()-[r]->() WITH r LIMIT {_ONE_PASS} WITH type(r) AS type, collect(r)[..$most] AS some "
            "UNWIND some AS r RETURN labels(startNode(r)), type, labels(endNode(r)), properties(r)"
        )
        return map(SampledEdge._make, self._run(text, {"most": most}))

    def labels_with_ids(self, indexed: Collection[str]) -> set[str]:
        listing = "CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = $key RETURN 1"
        if not list(self._run(listing, {"key": self.id_property})):
            return set()
        text = (
            f"MATCH (n) WHERE {self._stored_id} IS NOT NULL "
            "AND none(label IN labels(n) WHERE label IN $indexed) RETURN DISTINCT head(labels(n))"
        )
        return {label or UNLABELLED for (label,) in self._run(text, {"indexed": list(indexed)})}

    def best(
        self, index: NativeIndex, query: Sequence[float] | Sequence[str], count: int
    ) -> Iterator[tuple[str, float]]:
        params = {"index": index.name, "query": query, "count": count}
        labels = "|".join(map(quote_name, index.labels))
        if index.kind == "fulltext":
            # In quotes a word is a string to Lucene. Ours are only letters and digits.
            words = (f'"{str(word).replace(" ", "")}"' for word in query[:_MOST_WORDS])
            params["query"] = " OR ".join(words)
            found = (
                f"CALL db.index.fulltext.queryNodes($index, $query) YIELD node AS n, score WHERE n:{labels}"
            )
        else:
            vector, params["candidates"] = (
                f"n.{quote_name(index.properties[0])}",
                max(count, _LEAST_CANDIDATES),
            )
            near = "CALL db.index.vector.queryNodes($index, $candidates, $query) YIELD node AS n"
            # The index's own score may be Euclidean, or that of a quantized vector.
            found = (
                f"{near if index.name else 'MATCH (n)'} WHERE n:{labels} AND size({vector}) = size($query) "
                f"WITH n, 2 * vector.similarity.cosine({vector}, $query) - 1 AS score "
                "WITH n, score ORDER BY score DESC"
            )
        rows = self._run(f"{found} RETURN elementId(n), score LIMIT $count", params)
        return ((node, score) for node, score in rows)

    def examples(self, index: NativeIndex, most: int) -> Iterator[Properties]:
        rows = self.select(f"MATCH (n) WHERE {self._covered_by(index)}", ["properties(n)"], {}, most)
        return (stored for (stored,) in rows)

    def _collected(self, pattern: str, element: str, ids: Sequence[str], columns: str) -> Iterator[list[Any]]:
        """The id and columns of each element that exists. The driver reads one list faster than many rows."""
        text = (
            f"UNWIND range(0, size($ids) - 1) AS place MATCH {pattern} "
            f"WHERE elementId({element}) = $ids[place] RETURN collect([place, {columns}])"
        )
        ((rows,),) = self._run(text, {"ids": ids})
        return ([ids[place], *cells] for place, *cells in rows)
