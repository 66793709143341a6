import contextlib
import datetime as dt
import json
import sqlite3

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from graphprogram.storage.graph_format import decode, encode
from graphprogram.storage.graph_writer import GraphWriter

TEXTS = st.text() | st.sampled_from(["$", "v", "date", '"$"', "},{"])
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | TEXTS
    | st.dates()
    | st.just(dt.time(1, 2, 3, 4))
    | st.just(dt.datetime(2024, 2, 29, 1, tzinfo=dt.UTC)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=6,
)
PROPERTIES = st.dictionaries(TEXTS, VALUES, max_size=3)


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(PROPERTIES)
@example({"$": "date", "v": "2024-01-01"})
@example({"x": {"$": "map", "v": [["$", float("nan")]]}})
def test_properties_come_back_with_their_types_from_strict_json(properties):
    text = encode(properties)
    json.loads(text, parse_constant=pytest.fail)
    assert repr(decode(text)) == repr(properties)


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(PROPERTIES, max_size=4))
@example([{}, {"a": "},{"}, {"b": [{}, {}]}])
@example([{"a": {"b": {}}}, {}, {}])
def test_edges_written_together_are_stored_as_each_would_be_alone(tmp_path_factory, batch):
    path = tmp_path_factory.mktemp("writer") / "graph"
    with contextlib.closing(GraphWriter(path, "v")) as writer:
        writer.add_node("a", (), {})
        ends = [writer.rows["a"]] * len(batch)
        writer.add_edges(ends, ["R"] * len(batch), ends, batch)
        writer.finish()
    with contextlib.closing(sqlite3.connect(path)) as db:
        assert [text for (text,) in db.execute("SELECT properties FROM edges")] == list(map(encode, batch))
