import os

import psutil
import pytest

from graphprogram import AsyncService, Service
from graphprogram.core.errors import InputError, NotFoundError
from tests.programs import ids, write_graph
from tests.servers.loading import load

ALL = "MATCH (n) RETURN n LIMIT 5"


def import_one(service, folder, name, node):
    service.import_graph([write_graph(folder / f"{name}.jsonl", {node: ("N", {})})], name)


def test_the_default_is_the_sample_then_the_only_graph_then_an_error_that_lists_them(service, tmp_path):
    first = service.execute(ALL)
    assert (first.graph, "bundled" in first.graph_note) == ("sample", True)
    import_one(service, tmp_path, "one", "a")
    assert (service.execute(ALL).graph, service.validate(ALL).graph_note) == ("one", None)
    import_one(service, tmp_path, "two", "b")
    with pytest.raises(InputError, match="`one`, `two`"):
        service.execute(ALL)
    assert service.describe_graph().graphs == ["one", "two", "sample"]


def test_a_notarized_programs_graph_wins_over_the_default_and_loses_to_the_call(service, tmp_path):
    import_one(service, tmp_path, "one", "a")
    import_one(service, tmp_path, "two", "b")
    notarized = service.notarize(ALL, graph="one")
    with Service(home=service.settings.home, graph="two") as other:
        assert ids(other.execute(ALL)) == ["b"]
        assert ids(other.execute(program_id=notarized.id)) == ["a"]
        assert ids(other.execute(program_id=notarized.id, graph="two")) == ["b"]
        service.remove_graph("one")
        with pytest.raises(NotFoundError, match="'one'"):
            other.execute(program_id=notarized.id)


def test_a_callers_graph_is_a_name_and_never_a_file(service, tmp_path):
    file = write_graph(tmp_path / "secret.jsonl", {"a": ("N", {})})
    for named in (str(file), "../bundled/graphs/sample", "", "sampel"):
        with pytest.raises(NotFoundError) as raised:
            service.execute(ALL, graph=named)
        assert ("graphprogram import FILE" in raised.value.hint) == ("/" in named)


def test_a_file_as_the_default_graph_is_imported_and_followed(tmp_path):
    file = write_graph(tmp_path / "my data.jsonl", {"a": ("N", {})})
    with Service(home=tmp_path / "home", graph=str(file)) as service:
        first = service.execute(ALL, graph="my-data")
        assert (ids(first), service.execute(ALL).graph_version) == (["a"], first.graph_version)
        write_graph(file, {"bb": ("N", {})})
        assert ids(service.execute(ALL)) == ["bb"]


def test_the_warnings_of_a_file_as_the_default_graph_are_logged_and_described_until_it_is_mended(
    tmp_path, caplog
):
    (tmp_path / "roads.csv").write_text("from,to\na,b\nb,\n")
    with Service(home=tmp_path / "home", graph=str(tmp_path / "roads.csv")) as service:
        service.describe_graph()
    assert "The import of `roads` has a warning: Rows that give no edge" in caplog.text
    with Service(home=tmp_path / "home", graph=str(tmp_path / "roads.csv")) as service:
        [note] = service.describe_graph().notes
        assert "gave 1 warning: Rows that give no edge" in note and "roads.csv, line 3" in note
        assert service.describe_graph("sample").notes is None
        (tmp_path / "roads.csv").write_text("from,to\na,b\nb,c\n")
        assert service.describe_graph().notes is None


def test_a_home_in_the_settings_file_is_said_to_have_no_effect(tmp_path, caplog, monkeypatch):
    monkeypatch.delenv("GRAPHPROGRAM_HOME")
    (tmp_path / "config.toml").write_text('home = "elsewhere"')
    with Service(home=tmp_path) as service:
        assert service.settings.home == tmp_path
    assert "has no effect. Set GRAPHPROGRAM_HOME" in caplog.text


def test_a_file_as_the_default_graph_never_replaces_an_imported_graph(service, tmp_path):
    import_one(service, tmp_path, "g", "mine")
    with Service(
        home=service.settings.home, graph=str(write_graph(tmp_path / "g.json", {"file": ("N", {})}))
    ) as other:
        assert (ids(other.execute(ALL)), ids(other.execute(ALL, graph="g"))) == (["file"], ["mine"])


def test_a_missing_default_graph_is_an_error_and_no_fallback(tmp_path):
    with (
        Service(home=tmp_path, graph="movies") as service,
        pytest.raises(NotFoundError, match="GRAPHPROGRAM_GRAPH"),
    ):
        service.execute(ALL)


def test_settings_come_from_arguments_then_the_environment_then_the_file(tmp_path, monkeypatch):
    (tmp_path / "config.toml").write_text(
        'max_rows = 1\nmax_nodes = 1\nmax_links = 1\n[graphs.sample]\nlabel_property = "concept_id"',
        "utf-8-sig",
    )
    monkeypatch.setattr(
        os, "environ", os.environ | {"GRAPHPROGRAM_MAX_NODES": "2", "GRAPHPROGRAM_MAX_LINKS": "2"}
    )
    with Service(home=tmp_path, max_links=3) as service:
        assert (service.settings.max_rows, service.settings.max_nodes, service.settings.max_links) == (
            1,
            2,
            3,
        )
        [node] = service.execute("MATCH (c {label: 'Machine Learning'}) RETURN c").result.nodes
    assert node.label == node.concept_id


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("timeout_second = 5", "`timeout_seconds`"),
        ("max_rows = 0", "greater than 0"),
        ("[graphs.g]\nlabel_propety = 'x'", "`label_property`"),
        ("max_rows = ", "config.toml"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, content, words):
    (tmp_path / "config.toml").write_text(content)
    with pytest.raises(InputError, match=words):
        Service(home=tmp_path)


async def test_the_async_service_has_every_method_of_the_service(tmp_path):
    public = {name for name in dir(Service) if not name.startswith("_")}
    assert public - set(vars(AsyncService)) == {"calling"}
    async with AsyncService(home=tmp_path) as service:
        assert len(ids(await service.execute(ALL))) == 5


def open_files(home):
    return [file.path for file in psutil.Process().open_files() if str(home / "graphs") in file.path]


@pytest.mark.parametrize("by_another_process", [False, True])
def test_removing_a_graph_closes_its_file(service, tmp_path, by_another_process):
    home = service.settings.home
    service.import_graph([write_graph(tmp_path / "g.jsonl", {"a": ("N", {})})], "g")
    service.execute("MATCH (n) RETURN n LIMIT 1", graph="g")
    assert open_files(home)
    if by_another_process:
        with Service(home=home) as other:
            other.remove_graph("g")
        with pytest.raises(NotFoundError):
            service.describe_graph("g")
    else:
        service.remove_graph("g")
    assert open_files(home) == []


def test_removing_a_database_graph_closes_its_connections_once_its_runs_end(service, postgres):
    def connections():
        return [
            each
            for each in psutil.Process().net_connections()
            if each.raddr and each.raddr.port == postgres.port
        ]

    url = load(postgres, [("a", ("N",), {})], [])[0]
    before = len(connections())
    service.add_graph("db", url)

    def remove_midway(done, total, message):
        if done == 1:
            service.remove_graph("db")

    run = service.execute("RETURN 1; MATCH (n:N) RETURN n LIMIT 1", graph="db", progress=remove_midway)
    assert (run.aborted, len(run.result.nodes), len(connections())) == (None, 1, before)
