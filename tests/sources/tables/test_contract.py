"""The contract of every Source, on tables. There the id of `a` is `A:a`, which an adapter hides."""

import contextlib
import re
from dataclasses import fields, is_dataclass, replace

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.cypher.query import parse
from graphprogram.sources.catalogue import open_source
from graphprogram.sources.embedded.pool import WorkerPool
from tests.servers.tables import load_tables, table_shaped
from tests.sources.graphs import TANGLE
from tests.sources.test_contract import *  # noqa: F403

NODES, EDGES = table_shaped([(name, sorted(labels), own) for name, labels, own in TANGLE[0]], TANGLE[1])
LONG = {node[0][2:]: node[0] for node in NODES}
SHORT = {long: short for short, long in LONG.items()}


def renamed(value, names):
    if isinstance(value, str):
        return names.get(value, value)
    if isinstance(value, dict):
        return {names.get(key, key): renamed(item, names) for key, item in value.items()}
    if is_dataclass(value):
        return replace(
            value, **{each.name: renamed(getattr(value, each.name), names) for each in fields(value)}
        )
    if hasattr(value, "_make"):
        return value._make(renamed(list(value), names))
    return [renamed(item, names) for item in value] if isinstance(value, list) else value


class ShortIds:
    """A source or its snapshot, with ids as the contract spells them."""

    def __init__(self, own):
        self._own = own

    def __getattr__(self, name):
        return getattr(self._own, name)

    @contextlib.contextmanager
    def snapshot(self, deadline):
        with self._own.snapshot(deadline) as own:
            yield ShortIds(own)

    def query(self, query, params, deadline, max_rows):
        text = re.sub(r"(?<=concept_id: ')\w", lambda found: LONG[found[0]], query.text)
        return renamed(
            self._own.query(parse(text), renamed(params, LONG), deadline, max_rows=max_rows), SHORT
        )

    def nodes(self, ids, deadline):
        return renamed(self._own.nodes(renamed(ids, LONG), deadline), SHORT)

    def links(self, refs, deadline):
        return renamed(self._own.links(renamed(refs, LONG), deadline), SHORT)

    def edges(self, ids, *others):
        return renamed(self._own.edges(renamed(ids, LONG), *others), SHORT)

    def scan(self, label, deadline):
        return renamed(list(self._own.scan(label, deadline)), SHORT)


@pytest.fixture(scope="module")
def source(server, tmp_path_factory):
    url, mapping = load_tables(server, NODES, EDGES, tmp_path_factory.mktemp("contract"))
    with contextlib.closing(WorkerPool(Limits())) as workers:
        made = open_source("test", url, GraphSettings(), Limits(), workers, mapping.read_text())
        with contextlib.closing(made):
            yield ShortIds(made)


# A row has one label, which its table gives, and its key is a property.


def test_the_schema_counts_labels_and_types(snapshot):
    schema = snapshot.schema(Deadline())
    assert (schema.nodes, schema.links, schema.sampled) == (7, 9, False)
    assert {label.name: label.count for label in schema.labels} == {"A": 4, "B": 1, "C": 1, "E": 1}
    assert {kind.name: kind.count for kind in schema.relationships} == {"T": 5, "R": 3, "KNOWS": 1}


def test_nodes_are_read_with_what_was_stored(snapshot):
    nodes = snapshot.nodes(["a", "e", "unknown"], Deadline())
    assert {key: (node.label, node.labels) for key, node in nodes.items()} == {
        "a": ("Ann", ("A",)),
        "e": ("e", ("E",)),
    }
    assert nodes["a"].properties == {"name": "Ann", "num": 1, "tags": ["x", "y"], "key": "a"}


@pytest.mark.parametrize(("label", "expected"), [("A", "abcg"), (None, "abcdefg"), ('"; --', "")])
def test_a_scan_gives_every_node_with_the_label(snapshot, label, expected):
    assert sorted(node.concept_id for node in snapshot.scan(label, Deadline())) == list(expected)
