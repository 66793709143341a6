"""A result as NetworkX's node-link JSON."""

import json

from graphprogram.execution.results import RunResult
from graphprogram.exporters.records import beside_the_graph, link_attributes, node_attributes


def to_node_link(run: RunResult) -> str:
    nodes = [
        {"id": node.concept_id, "labels": node.labels} | node_attributes(node, ("id", "labels"))
        for node in run.result.nodes
    ]
    edges = []
    for link in run.result.links:
        # Links between two nodes differ in their type, which makes it the multigraph's key.
        own = {"source": link.from_id, "target": link.to_id, "key": link.relationship_type}
        own["relationship_type"] = link.relationship_type
        edges.append(own | link_attributes(link, own))
    graph = {
        "directed": True,
        "multigraph": True,
        "graph": beside_the_graph(run),
        "nodes": nodes,
        "edges": edges,
    }
    return json.dumps(graph, ensure_ascii=False, indent=2) + "\n"
