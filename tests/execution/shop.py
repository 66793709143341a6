"""A small model-written graph for the tests of answers, scores, groups and follow-ups."""

import pytest

from graphprogram import Service
from tests.programs import write_graph

PARTS = {
    "bike": ("Bike", 300, "A bicycle for the town"),
    "frame": ("Frame", 120, "Welded steel tubes"),
    "wheel": ("Wheel", 40, "A rim with spokes and a tyre"),
    "brake": ("Brake", 25, "Pads that stop a bicycle"),
    "bolt": ("Bolt", 1, "A threaded fastener"),
    "spoke": ("Spoke", 2, "A thin wire rod"),
}
NEEDS = [
    ("bike", "frame"),
    ("bike", "wheel"),
    ("bike", "brake"),
    ("frame", "bolt"),
    ("wheel", "spoke"),
    ("wheel", "bolt"),
]


def write_shop(folder, without=()):
    nodes = {
        id_: ("Part", {"concept_id": id_, "name": name, "price": price, "description": text})
        for id_, (name, price, text) in PARTS.items()
        if id_ not in without
    }
    edges = [
        (a, "NEEDS", b, {"days": days}) for days, (a, b) in enumerate(NEEDS, 1) if {a, b} <= nodes.keys()
    ]
    return write_graph(folder / "shop.jsonl", nodes, edges)


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    with Service(home=folder, graph="shop") as service:
        service.import_graph([write_shop(folder)], "shop")
        yield service


def needs(name, op="+", hops=1):
    return f"{op} MATCH (:Part {{name: '{name}'}})-[:NEEDS*1..{hops}]->(p) RETURN p ORDER BY p.name;\n"
