"""ZIP and tar archives."""

import contextlib
import gzip
import io
import json
import sqlite3
import tarfile
import tempfile
import zipfile

import pytest

GRAPH = {"nodes.csv": b"id\na\nb\n", "edges.csv": b"from,to\na,b\n"}


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(files, links=()):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, target in links:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = tarfile.SYMTYPE, target
            archive.addfile(link)
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


@pytest.fixture(params=[zipped, tarred])
def pack(request):
    return request.param


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())


@pytest.mark.parametrize("top", ["", "./", "export/2024/"])
def test_an_archive_reads_as_its_folder(load, pack, top):
    files = {top + name: data for name, data in GRAPH.items()} | {"__MACOSX/._x.csv": b"\0", "README": b"x"}
    graph = load(pack(files))
    assert (graph.links, graph.warnings) == ([("a", "RELATED_TO", "b")], "")
    assert [file.name for file in graph.report.files] == ["edges.csv", "nodes.csv"]


def test_an_only_file_is_read_whatever_its_name(load, pack):
    assert len(load(pack({"data/out.roads": b"1 2\n2 3\n", "data/README.roads": b"x"})).links) == 2


def test_an_archive_may_hold_notes_keyed_tables_or_a_database(load, pack, tmp_path):
    assert load(pack({"v/A.md": b"[[B]]", "v/x/B.md": b""})).links == [("A", "LINKS_TO", "x/B")]
    tables = {"teams.csv": b"id\n1\n", "players.csv": b"id,team_id\n1,1\n2,1\n"}
    assert len(load(pack(tables)).links) == 2
    with contextlib.closing(sqlite3.connect(tmp_path / "db")) as db:
        db.executescript(
            "CREATE TABLE t(id INTEGER PRIMARY KEY, up REFERENCES t); INSERT INTO t VALUES (1, 1)"
        )
    assert len(load(pack({"shop.sqlite": (tmp_path / "db").read_bytes()})).links) == 1


def test_a_kappa_backup_is_read_from_beside_its_documents(load):
    bulk = {key: [] for key in ("sources", "instances", "evidence", "relationships")}
    backup = {"header": {"format_version": "kg-backup/2"}, "bulk": bulk | {"concepts": [{"concept_id": "c"}]}}
    documents = {f"documents/{name}.md": b"Text" for name in "abc"}
    assert list(load(tarred({"manifest.json": json.dumps(backup).encode(), **documents})).nodes) == ["c"]


@pytest.mark.parametrize("name", ["../../out.csv", "{tmp}/out.csv", "..\\..\\out.csv", "C:/out.csv"])
def test_nothing_is_written_outside_the_scratch_folder(load, pack, tmp_path, name):
    assert "outside its folder" in load.refusal(pack({name.format(tmp=tmp_path): b"id\na\n"}))
    assert not list(tmp_path.rglob("out.csv"))


def test_a_link_is_neither_made_nor_followed(load, tmp_path):
    (tmp_path / "private.csv").write_text("id\nhidden\n")
    links = [("more.csv", str(tmp_path / "private.csv")), ("door", str(tmp_path))]
    graph = load(tarred(GRAPH | {"door/out.csv": b"id\nx\n"}, links))
    assert list(graph.nodes) == ["a", "b"]
    assert "`more.csv`, which is not a regular file" in graph.warnings
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    "files",
    [
        {f"{n}.csv": b"0" * 400_000 for n in range(3)},
        {f"{n}.csv.gz": gzip.compress(b"0" * 400_000) for n in range(3)},
        {f"{n}.csv": b"" for n in range(300)},
    ],
)
def test_the_cap_counts_all_members_together(load, pack, files):
    assert "limit of 1 MB" in load.refusal(pack(files), max_expanded_mb=1)


def test_a_damaged_or_useless_archive_is_named(load, pack, tmp_path):
    (path := tmp_path / "data.zip").write_bytes(pack(GRAPH)[:-12])
    assert load.refusal(path).startswith("data.zip ")
    path.write_bytes(pack({"a.png": b"x", "b.png": b"x"}))
    assert "The folder data.zip holds no graph file" in load.refusal(path)
