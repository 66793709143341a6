"""Short ways of writing programs and graphs in tests."""

import json

ENDLESS = (
    "UNWIND range(1, 3000) AS a UNWIND range(1, 3000) AS b WITH a, b WHERE size([x IN range(1, "
    "9999) WHERE x * a = -b]) > 0 RETURN a"
)
SPINNING = (
    f"WITH {list(range(100))} AS l RETURN "
    + "".join(f"reduce(s{name} = 0, {name} IN l | s{name} + " for name in "abcde")
    + "(a + b + c + d + e) % 2)))))"
)
"""Takes hours in little memory, where ENDLESS passes the default cap on memory within seconds."""


def cypher(query, op="+", **more):
    return {"op": op, "operation": {"type": "cypher", "query": query, **more}}


def api(endpoint, op="+", **params):
    return {"op": op, "operation": {"type": "api", "endpoint": endpoint, "params": params}}


def conditional(condition, then, otherwise=None, op="+"):
    condition = {"test": condition} if isinstance(condition, str) else condition
    branches = {"then": then} | ({} if otherwise is None else {"else": otherwise})
    return {"op": op, "operation": {"type": "conditional", "condition": condition, **branches}}


def group(statements, op="+"):
    return {"op": op, "operation": {"type": "group", "statements": list(statements)}}


def program(*statements, **more):
    return {"version": 1, "statements": list(statements), **more}


def ids(run):
    return [node.concept_id for node in run.result.nodes]


def link_keys(run):
    return [(link.from_id, link.relationship_type, link.to_id) for link in run.result.links]


def write_graph(path, nodes, edges=()):
    """As APOC JSON Lines, from `{id: (label, properties)}` and `(from, type, to[, properties])`."""
    records = [
        {"type": "node", "id": node, "labels": [label], "properties": properties}
        for node, (label, properties) in nodes.items()
    ]
    for number, (start, kind, end, *properties) in enumerate(edges):
        ends = {"start": {"id": start}, "end": {"id": end}}
        records.append(
            {
                "type": "relationship",
                "id": str(number),
                "label": kind,
                "properties": dict(*properties),
                **ends,
            }
        )
    path.write_text("\n".join(map(json.dumps, records)), "utf-8")
    return path


def assert_finds_something_cleanly(run):
    assert (run.aborted, run.warnings) == (None, [])
    assert run.totals.nodes or any(entry.output for _, entry in run.steps())
