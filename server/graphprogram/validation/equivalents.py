"""What to write here in place of the commonest calls to APOC, GDS and Neo4j's own procedures."""

import re
from collections.abc import Sequence

_SHOWN_CHARS = 120
_SEARCH = '+ @api /search/concepts {"query": "words", "limit": 10};'
_START = '"from": "(:Label {name: $name})"'
_ENDS = f'{_START}, "to": "(:Label {{name: $other}})"'
_LABELS = "MATCH (n) UNWIND labels(n) AS label RETURN label, count(*) AS nodes"
_PATTERNS = "MATCH (a)-[r]->(b) RETURN labels(a), type(r), labels(b), count(*) AS relationships"
_SORTED = "COLLECT { UNWIND #1 AS item RETURN item ORDER BY item }"
_ADDED = "reduce(total = 0, item IN #1 | total + item)"


def _call(path: str, params: str = "") -> str:
    return f"+ @api /graph/{path} {{{params}}};"


def _rank(metric: str) -> str:
    return _call("rank", f'"metric": "{metric}", "top_k": 10')


# By the start of the name, in lower case; the longest that fits wins. `#1` is the call's first argument.
EQUIVALENTS = {
    "apoc.coll.toset": "COLLECT { UNWIND #1 AS item RETURN DISTINCT item }",
    "apoc.coll.sort": _SORTED,
    "apoc.coll.min": f"head({_SORTED})",
    "apoc.coll.max": f"last({_SORTED})",
    "apoc.coll.sum": _ADDED,
    "apoc.coll.avg": f"1.0 * {_ADDED} / size(#1)",
    "apoc.coll.flatten": "reduce(flat = [], part IN #1 | flat + part)",
    "apoc.coll.contains": "#2 IN #1",
    "apoc.coll.containsall": "all(item IN #2 WHERE item IN #1)",
    "apoc.coll.intersection": "COLLECT { UNWIND #1 AS item WITH item WHERE item IN #2 RETURN DISTINCT item }",
    "apoc.coll.subtract": "COLLECT { UNWIND #1 AS item WITH item WHERE NOT item IN #2 RETURN DISTINCT item }",
    "apoc.coll.union": "COLLECT { UNWIND #1 + #2 AS item RETURN DISTINCT item }",
    "apoc.coll.unionall": "#1 + #2",
    "apoc.text.join": "reduce(text = head(#1), item IN tail(#1) | text + #2 + item)",
    "apoc.text.split": "split(#1, #2)",
    "apoc.text.capitalize": "toUpper(left(#1, 1)) + substring(#1, 1)",
    "apoc.text.fuzzymatch": _SEARCH,
    "apoc.text.levenshtein": _SEARCH,
    "apoc.agg.median": "percentileCont(#1, 0.5)",
    "apoc.agg.first": "head(collect(#1))",
    "apoc.agg.last": "last(collect(#1))",
    "apoc.map.values": "[key IN #2 | #1[key]]",
    "apoc.math.round": "round(#1, #2)",
    "apoc.date.currenttimestamp": "timestamp()",
    "apoc.node.degree": "COUNT { (#1)--() }",
    "apoc.node.degree.in": "COUNT { (#1)<--() }",
    "apoc.node.degree.out": "COUNT { (#1)-->() }",
    "apoc.meta": _PATTERNS,
    "apoc.path": _call("reach", f'{_START}, "max_depth": 3'),
    "apoc.neighbors": _call("reach", f'{_START}, "max_depth": 3'),
    "apoc.nodes.cycles": _call("cycles"),
    "apoc.algo.allsimplepaths": _call("paths", f'{_ENDS}, "k": 10'),
    **dict.fromkeys(("apoc.algo", "gds.shortestpath"), _call("paths", f'{_ENDS}, "weight": "property"')),
    "gds.shortestpath.yens": _call("paths", f'{_ENDS}, "weight": "property", "k": 3'),
    **dict.fromkeys(("gds.bfs", "gds.dfs"), _call("reach", _START)),
    "gds.allshortestpaths": _call("reach", f'{_START}, "weight": "property"'),
    **dict.fromkeys(("gds.pagerank", "gds.articlerank", "gds.eigenvector"), _rank("pagerank")),
    "gds.degree": _rank("degree"),
    "gds.betweenness": _rank("betweenness"),
    "gds.closeness": _rank("closeness"),
    "gds.kcore": _rank("core"),
    "gds.triangle": _rank("triangles"),
    "gds.localclusteringcoefficient": _rank("clustering"),
    "gds.wcc": _call("groups", '"method": "weak"'),
    "gds.scc": _call("groups", '"method": "strong"'),
    **dict.fromkeys(
        ("gds.louvain", "gds.leiden", "gds.labelpropagation"), _call("groups", '"method": "louvain"')
    ),
    **dict.fromkeys(("gds.nodesimilarity", "gds.knn"), _call("similarity", f'{_START}, "top_k": 10')),
    "gds.similarity.cosine": "vector.similarity.cosine(#1, #2) * 2 - 1",
    "gds.spanningtree": _call("spanning-tree", '"weight": "property"'),
    "gds.dag": _call("order"),
    "gds.articulationpoints": _call("cuts", '"kind": "nodes"'),
    "gds.bridges": _call("cuts", '"kind": "edges"'),
    "gds.graph": _call("rank", '"metric": "pagerank", "within": "(:Label)", "edges": ["TYPE"]'),
    "db.labels": _LABELS,
    "db.relationshiptypes": "MATCH ()-[r]->() RETURN type(r) AS type, count(*) AS relationships",
    "db.propertykeys": "MATCH (n) UNWIND keys(n) AS key RETURN DISTINCT key",
    "db.schema": _PATTERNS,
    "db.schema.nodetypeproperties": "MATCH (n) UNWIND keys(n) AS key RETURN DISTINCT labels(n), key",
    "db.schema.reltypeproperties": "MATCH ()-[r]->() UNWIND keys(r) AS key RETURN DISTINCT type(r), key",
    "db.index.vector": _SEARCH,
    "db.index.fulltext": '+ @api /search/concepts {"query": "words", "mode": "fulltext"};',
}
_REMARKS = {
    "gds.graph": " No projection is needed.",
    **dict.fromkeys(
        (
            "gds.articlerank",
            "gds.eigenvector",
            "gds.leiden",
            "gds.labelprop",
            "gds.knn",
            "apoc.text.fuzzy",
            "apoc.text.leven",
        ),
        " It is the nearest method here, and not the same one.",
    ),
    **dict.fromkeys(
        ("db.labels", "db.rel", "db.prop", "db.schema", "apoc.meta"), " `describe_graph` shows it too."
    ),
}
_OTHERS = {
    "gds": "Use `/graph/rank`, `/graph/groups`, `/graph/reach`, `/graph/paths`, `/graph/order`, "
    "`/graph/cycles`, `/graph/cuts` or `/graph/spanning-tree`. An endpoint's row has the node itself.",
    "apoc": "Write it with Cypher's own functions, `reduce` or `COLLECT { }`; `describe_language` lists "
    "the endpoints.",
    "db": "`describe_graph` gives the labels, relationship types, properties and counts.",
}
_STAGE = re.compile(r"^gds\.(?:alpha|beta)\.")
_AGGREGATE = re.compile(r"\bcollect\s*+\(", re.IGNORECASE)
_COLLECT = re.compile(r"collect\((?:DISTINCT )?([\w.]{1,100})\)", re.IGNORECASE)
_SIMPLE = re.compile(r"[\w$.]++(?:\([^()]*+\))?|\[[^\[\]]*+\]|'[^']*+'|\"[^\"]*+\"")


def equivalent(name: str, arguments: Sequence[str]) -> str | None:
    """The hint for a call by this name, with its arguments as they were written."""
    name = _STAGE.sub("gds.", name.lower())
    start = max(filter(name.startswith, EQUIVALENTS), key=len, default=None)
    if start is None or (name != start and start.startswith(("apoc.coll", "apoc.node.", "apoc.agg"))):
        return _OTHERS.get(name.partition(".")[0])

    if start == "apoc.coll.toset" and (inner := _COLLECT.fullmatch("".join(arguments))):
        return f"Write `collect(DISTINCT {inner[1]})`."
    first = ""
    if "COLLECT {" in EQUIVALENTS[start] and any(map(_AGGREGATE.search, arguments)):
        first, arguments = " A subquery takes no aggregate, so name it in a WITH first.", ()

    def argument(found: re.Match[str]) -> str:
        text = "".join(arguments[int(found[1]) - 1 : int(found[1])]).strip()
        if not text or len(text) > _SHOWN_CHARS or not text.isprintable():
            return "x" if found[1] == "1" else "y"
        return text if _SIMPLE.fullmatch(text) else f"({text})"

    remark = next((remark for prefix, remark in _REMARKS.items() if name.startswith(prefix)), "")
    return f"Write `{re.sub('#([12])', argument, EQUIVALENTS[start])}`.{remark}{first}"
