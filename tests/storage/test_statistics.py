import random

from graphprogram.core.statistics import Statistics

VALUES = [1, 2, 2.5, "a", "b", True, None]
LABELS = [(), ("A",), ("A", "B"), ("C",)]


def test_counting_in_batches_gives_the_schema_of_counting_one_by_one():
    draw, singly, batched = random.Random(1), Statistics(), Statistics()
    for number in range(30):
        values = VALUES + [[0.5] * 300, [1]] * (number == 20)
        keys = "xyz" + "w" * (number > 25)
        properties = [{key: draw.choice(values) for key in draw.sample(keys, 2)} for _ in range(100)]
        sources, targets = draw.choices(LABELS, k=100), draw.choices(LABELS, k=100)
        types = draw.choices("RS", k=100)
        batched.add_nodes(sources, properties)
        batched.add_edges(sources, types, targets, properties)
        for edge in zip(sources, types, targets, properties, strict=True):
            singly.add_node(edge[0], edge[3])
            singly.add_edge(*edge)
    assert batched.schema() == singly.schema()
    assert batched.schema().links == 3000
