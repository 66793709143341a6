"""The differential cases on each engine."""

import re

from graphprogram import Service
from graphprogram.storage.graph_folder import GraphFolder
from tests.differential.harness import compare
from tests.differential.stored_values import DATES
from tests.servers.loading import load, run_cypher
from tests.servers.tables import load_tables
from tests.sources.graphs import write

_SERVED = ("empty", "tangle", "movies", "values", "stored")
_STORED_TIME = re.compile(r"\bn\._\w*(date|time)")
_STORED_DATE = re.compile(rf"\b[nm]\.({'|'.join(DATES)})\b")
_LABEL = re.compile(r":!?A|:B|labels\(")


def compare_on(server, home, cases, graphs):
    """Run the cases through a Service, on a server or with None on the embedded engine."""
    for name in {case.graph for case in cases} if server is None else ():
        write(GraphFolder(home, name), *graphs[name])
    with Service(home=home) as service:
        for name in {case.graph for case in cases}.intersection(_SERVED) if server else ():
            url = served(server, name, *graphs[name])
            service.add_graph(name, url)
        return compare(service, [each for each in cases if can_hold(url, each)] if server else cases)


def compare_in_place(server, home, cases, graphs):
    """Run cases that were recorded `as_tables` on the tables of a server, or with None on DuckDB's."""
    held = {case.graph for case in cases if case.graph in _SERVED and graphs[case.graph][0]}
    with Service(home=home) as service:
        for name in held:
            url, mapping = load_tables(server, *graphs[name], home)
            service.add_graph(name, url, mapping=mapping)
        # Neo4j's copy stores each id as a property, which a table does not have.
        own = [case for case in cases if case.graph in held and "'concept_id'" not in str(case.expected)]
        return compare(service, own)


def served(server, name, nodes, edges):
    """The URL of a graph without the values that some server cannot hold. Plain dates are made in place."""
    plain = [
        (
            node,
            labels,
            {
                k: v.isoformat() if k in DATES else v
                for k, v in stored.items()
                if not _STORED_TIME.match(f"n.{k}")
            },
        )
        for node, labels, stored in nodes
    ]
    url = load(server, plain, edges)[0]
    for key, function in DATES.items() if name == "stored" and not url.startswith("postgresql") else ():
        run_cypher(url, f"MATCH (n) WHERE n.{key} IS NOT NULL SET n.{key} = {function}(n.{key})")
    return url


def can_hold(url, case):
    """Whether the server has all that a case reads. AGE holds no dates, and one label for a node."""
    if url.startswith("postgresql"):
        lacking = {"tangle": _LABEL, "stored": _STORED_DATE}.get(case.graph)
        if lacking and lacking.search(case.query):
            return False
    return case.graph in _SERVED and not _STORED_TIME.search(case.query)
