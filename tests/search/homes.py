"""A home folder with a graph `g` in it, and servers that share it."""

import contextlib

from graphprogram import Service
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.graphs import write


def concept(id_, label=None, **properties):
    return id_, ("Concept",), {"label": label or id_, **properties}


def api(endpoint, op="+", **params):
    return {"op": op, "operation": {"type": "api", "endpoint": endpoint, "params": params}}


def cypher(query, op="+"):
    return {"op": op, "operation": {"type": "cypher", "query": query}}


def run(service, *statements, **options):
    return service.execute({"version": 1, "statements": list(statements)}, **options)


def search(service, query, **params):
    return run(service, api("/search/concepts", query=query, **params))


def ids(result):
    return [node.concept_id for node in result.result.nodes]


def links(result):
    return {(link.from_id, link.relationship_type, link.to_id) for link in result.result.links}


def scores(result):
    return {node["id"]: node["score"] for node in result.log[-1].output["nodes"]}


def warning(result):
    return " ".join(result.log[-1].warnings or ())


class Home(contextlib.ExitStack):
    def __init__(self, path):
        super().__init__()
        self.path = path
        self.indexes = path / "indexes" / "g"

    def write(self, nodes, edges=()):
        edges = [edge if len(edge) == 4 else (*edge, {}) for edge in edges]
        write(GraphFolder(self.path, "g"), nodes, edges)
        return self

    def serve(self, graph_settings=None, **settings):
        """A new server, which remembers nothing of an earlier one."""
        return self.enter_context(Service(home=self.path, graphs={"g": graph_settings or {}}, **settings))
