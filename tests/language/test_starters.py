import pytest

from graphprogram.language.starters import starters
from tests.programs import write_graph


def run_all(service, graph):
    described = service.describe_graph(graph)
    found = starters(described.labels, described.relationships)
    for starter in found:
        run = service.execute(starter.text, graph=graph)
        assert not (run.aborted or run.has_warnings), starter.text
        assert run.totals.nodes or run.answer.rows, starter.text
    return found


@pytest.mark.parametrize(
    ("service_name", "graph"), [("sample", "sample"), ("public", "movies"), ("facts", "facts")]
)
def test_every_starter_finds_something(request, service_name, graph):
    assert len(run_all(request.getfixturevalue(service_name), graph)) == 5


@pytest.mark.parametrize(("edges", "count"), [([], 2), ([("a", "R`;$x", "b")], 5)])
def test_a_graphs_names_and_values_stay_text_in_its_starters(service, tmp_path, edges, count):
    nodes = {id_: ("$odd `one`", {"name": f"'{id_}\"; -- $x\n"}) for id_ in "ab"}
    service.import_graph([write_graph(tmp_path / "g.jsonl", nodes, edges)], "g")
    assert len(run_all(service, "g")) == count
