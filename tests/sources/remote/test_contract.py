"""The contract of every Source, on real servers. Their nodes store the ids that the contract expects."""

import pytest

from graphprogram.core.deadline import Deadline
from tests.sources import test_contract
from tests.sources.test_contract import *  # noqa: F403


@pytest.fixture(autouse=True)
def _less_slow(monkeypatch):
    """ArcadeDB and FalkorDB go on with a cancelled query, which would take a core from the other tests."""
    monkeypatch.setattr(test_contract, "SLOW", test_contract.SLOW.replace("3000", "15"))


def test_the_schema_counts_labels_and_types(snapshot, engine):
    schema = snapshot.schema(Deadline())
    labels = {"A": 3, "B": 2} if engine == "postgres" else {"A": 4, "B": 3}  # In AGE a node has one label.
    assert (schema.nodes, schema.links, schema.sampled) == (7, 9, False)
    assert {label.name: label.count for label in schema.labels} == {**labels, "C": 1, "": 1}
    assert {kind.name: kind.count for kind in schema.relationships} == {"T": 5, "R": 3, "KNOWS": 1}


def test_nodes_are_read_with_what_was_stored(snapshot):
    nodes = snapshot.nodes(["a", "e", "unknown"], Deadline())
    assert {key: (node.label, node.labels) for key, node in nodes.items()} == {
        "a": ("Ann", ("A",)),
        "e": ("e", ()),
    }
    assert nodes["a"].properties == {"name": "Ann", "num": 1, "tags": ["x", "y"], "concept_id": "a"}


@pytest.mark.parametrize(
    ("label", "expected"), [("C", "f"), (None, "abcdefg"), ("Nothing", ""), ("`\\u0060", "")]
)
def test_a_scan_gives_every_node_with_the_label(snapshot, label, expected):
    assert sorted(node.concept_id for node in snapshot.scan(label, Deadline())) == list(expected)
