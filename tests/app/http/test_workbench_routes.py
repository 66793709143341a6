"""The routes that an editor needs, and the import of files that are sent."""

import base64
import io
import zipfile
from types import SimpleNamespace

import pytest

from graphprogram import Service
from tests.http_server import serving

EDGES = b"source,target\na,b\nb,c\n"


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    (folder / "roads.csv").write_bytes(EDGES)
    with Service(home=folder / "home") as service:
        ann, bob, root = (service.create_token(user, admin=user == "root") for user in ("ann", "bob", "root"))
    with serving(folder / "home", "--graph", folder / "roads.csv", max_upload_mb=2) as server:
        first = server.get("/graphs", ann).json()
        yield SimpleNamespace(server=server, ann=ann, bob=bob, root=root, folder=folder, first=first)


def upload(world, graph, files, token=None, **more):
    sent = [{"name": name, "content": base64.b64encode(content).decode()} for name, content in files]
    return world.server.post("/graphs", token or world.root, graph=graph, files=sent, **more)


def error(response):
    return response.json()["detail"]["error"]


def test_a_file_that_is_the_default_graph_is_listed_from_the_first_call(world):
    assert world.first == {"graphs": ["roads", "sample"], "default": "roads"}


def test_me_names_the_caller_and_their_tools(world):
    made = world.server.post("/programs", world.bob, text="RETURN 1", name="one", as_tool=True).json()
    me = world.server.get("/me", world.bob).json()
    assert (me["user"], me["admin"], me["needs_tokens"], me["tools"]) == (
        "bob",
        False,
        True,
        {"run_one": made["id"]},
    )


def test_versions_show_each_caller_only_what_they_may_read(world):
    def notarize(number, **more):
        return world.server.post("/programs", world.ann, text=f"RETURN {number}", name="v", **more).json()[
            "id"
        ]

    private, shared, retired = notarize(1), notarize(2, visibility="shared"), notarize(3)
    world.server.post(f"/programs/{retired}/retire", world.ann)
    world.server.post(f"/programs/{private}/pin", world.ann)
    own = world.server.get("/versions?name=v", world.ann).json()
    assert [(each["version"], each["pinned"], "retired_at" in each) for each in own] == [
        (3, False, True),
        (2, False, False),
        (1, True, False),
    ]
    assert [each["id"] for each in world.server.get("/versions?name=ann/v", world.bob).json()] == [shared]
    assert world.server.get("/versions?name=v", world.bob).status_code == 404


def test_a_table_has_labels_and_all_the_rows_that_the_picture_leaves_out(world):
    text = "+ MATCH (n) RETURN n; MATCH (n:Concept {label: 'Raft'}) RETURN n, 1 AS one"
    picture = world.server.post(
        "/programs/execute", world.ann, text=text, graph="sample", picture=True
    ).json()
    nodes, step = picture["tables"]
    assert (len(nodes["rows"]), nodes["total_rows"], nodes["whole"]) == (200, 253, False)
    assert step["rows"] == [["Raft", 1]]
    whole = world.server.get(f"/runs/{picture['run_id']}/tables/nodes", world.ann).json()
    assert (len(whole["rows"]), whole["whole"]) == (253, True)
    assert "Did you mean `nodes`" in error(
        world.server.get(f"/runs/{picture['run_id']}/tables/node", world.ann)
    )


def test_a_run_gives_back_its_program_and_values(world):
    run = world.server.post(
        "/programs/execute", world.ann, text="@param n: integer\nRETURN $n", params={"n": "7"}
    )
    [ran] = world.server.get(f"/runs/{run.json()['run_id']}/programs", world.ann).json()["programs"]
    assert (ran["params"], ran["program"]["statements"][0]["operation"]["query"]) == ({"n": 7}, "RETURN $n")


def test_sent_files_become_a_graph_and_replace_one_only_when_asked(world):
    files = [("nodes.csv", b"id,name\na,A\nb,B\nc,C\nd,D\n"), ("edges.csv", EDGES)]
    assert upload(world, "sent", files).json()["nodes"] == 4
    assert "already a graph" in error(upload(world, "sent", files[1:]))
    assert upload(world, "sent", files[1:], replace=True).json()["nodes"] == 3


@pytest.mark.parametrize(
    "name", ["../up.csv", "..\\up.csv", "a/b.csv", "..", "C:up.csv", "a\0.csv", "NUL", "x" * 300]
)
def test_a_files_name_cannot_lead_out_of_its_folder(world, name):
    assert "cannot be a file's name" in error(upload(world, "named", [(name, EDGES)]))


def test_a_name_is_never_read_as_a_path_on_the_server(world):
    assert "cannot be a file's name" in error(
        upload(world, "named", [(str(world.folder / "roads.csv"), b"")])
    )
    assert (world.folder / "roads.csv").read_bytes() == EDGES
    assert "cannot be a graph's name" in error(upload(world, "../named", [("edges.csv", EDGES)]))
    assert upload(world, "named", [("edges.csv", EDGES)], mapping="roads.toml").status_code == 422


def test_an_archive_reaches_no_other_file(world):
    def packed(member, content):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr(member, content)
        return [("graph.zip", buffer.getvalue())]

    link = zipfile.ZipInfo("edges.csv")
    link.external_attr = 0o120777 << 16
    assert "outside its folder" in error(upload(world, "packed", packed("../edges.csv", EDGES)))
    assert upload(world, "packed", packed(link, str(world.folder / "roads.csv"))).status_code == 400
    assert upload(world, "packed", packed("edges.csv", EDGES)).json()["links"] == 2


def test_only_an_admins_import_may_be_large_and_only_up_to_the_limit(world):
    def of_size(megabytes):
        return [
            ("edges.csv", b"source,target,note\n" + (b"a,b," + b"x" * 1019 + b"\n") * int(megabytes * 1024))
        ]

    assert upload(world, "large", of_size(1.5), world.ann).status_code == 413
    assert upload(world, "large", of_size(1.5)).status_code == 201
    for size, status in ((2.1, 400), (3, 413)):
        refused = upload(world, "larger", of_size(size))
        assert (refused.status_code, "GRAPHPROGRAM_MAX_UPLOAD_MB" in error(refused)) == (status, True)


def test_a_faulty_upload_is_named_without_the_servers_folders(world):
    assert "Two files" in error(upload(world, "bad", [("a.csv", EDGES), ("A.csv", EDGES)]))
    said = error(upload(world, "bad", [("empty.csv", b"")]))
    assert "empty.csv" in said
    assert "scratch" not in said


@pytest.mark.parametrize(
    ("content", "options", "nodes"),
    [
        (b'id,size\na,"1,234"\n', {"text_columns": ["size"]}, 1),
        (b"from,to\na,NULL\n", {"keep_null": True}, 2),
        (b"#x y\na b\n", {"format": "edgelist", "comments": "none"}, 4),
    ],
)
def test_an_upload_takes_the_options_that_the_importers_messages_ask_for(world, content, options, nodes):
    report = upload(world, "optioned", [("file.txt", content)], replace=True, **options).json()
    assert (report["nodes"], report["warnings"]) == (nodes, [])
