"""`enrich` on a real, offline IPFS node, and on a local gateway that misbehaves."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from graphprogram.core.errors import InputError
from graphprogram.endpoints.paths.ipfs import is_cid
from tests.endpoints.paths.calls import ask
from tests.search.homes import Home

# The CIDs of an empty folder, in both versions.
V0, V1 = (
    "QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn",
    "bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354",
)


def enriched(tmp_path, cids, settings, **params):
    """Each file's entity by its id, and the warnings."""
    nodes = [(id_, ("File",), {"cid": cid}) for id_, cid in cids.items()]
    with Home(tmp_path) as home:
        service = home.write([*nodes, ("person", ("Person",), {"cid": V1})]).serve(settings)
        response = ask(service, "type:file,person", enrich=True, k=50, **params)
    entities = {result["entity"]["canonical_id"]: result["entity"] for result in response["results"]}
    assert not {"content", "content_error"} & entities.pop("person").keys()
    return entities, response["metadata"].get("warnings")


@pytest.mark.engines
@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_files_text_is_read_from_ipfs_by_a_cid_in_any_base(kubo, tmp_path, host):
    text = "Four women – 四人".encode()
    cids = {"v0": kubo.add(text)}
    for base in ("base32", "base36", "base58btc", "base16"):
        cids[base] = kubo.add(text, "--cid-version=1", f"--cid-base={base}")
    settings = {"ipfs_gateway": kubo.gateway.replace("127.0.0.1", host)}
    entities, warnings = enriched(tmp_path, cids, settings, enrich_limit=14)
    assert warnings is None
    for id_, cid in cids.items():
        assert entities[id_]["content"] == {
            "text": "Four women – 四",
            "truncated": True,
            "length": 15,
            "cid": cid,
        }


@pytest.mark.engines
def test_a_file_that_cannot_be_given_whole_says_why(kubo, tmp_path):
    cids = {
        "long": kubo.add("é".encode() * 1_000_000),
        "photo": kubo.add(b"\xff\xd8\xff\xe0"),
        "missing": kubo.add(b"never stored", "--only-hash"),
        "folder": V0,
    }
    entities, warnings = enriched(tmp_path, cids, {"ipfs_gateway": kubo.gateway, "ipfs_max_bytes": 7})
    assert entities["long"]["content"] == {"text": "ééé", "truncated": True, "cid": cids["long"]}
    for id_, words in {"photo": "not text", "missing": "status 404", "folder": "folder"}.items():
        assert words in entities[id_]["content_error"]
        assert "content" not in entities[id_]
    assert "nor were 2 more" in warnings[0]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        with contextlib.suppress(OSError):
            self.server.reply(self)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def gateway(reply):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.reply, server.paths, server.stopped = reply, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.stopped.set()
            server.shutdown()


def endless(piece, pause):
    def reply(handler):
        handler.send_response(200)
        handler.end_headers()
        while not handler.server.stopped.wait(pause):
            handler.wfile.write(piece)

    return reply


def test_only_a_cid_is_asked_for_and_only_so_many_bytes_are_read(tmp_path):
    faulty = [
        f"{V0}/../../api",
        f"{V0}?x",
        f"{V0}\n",
        V0[:-1],
        V1[:-2],
        "../version",
        "bafkreinotacid",
        "",
        7,
        [V0],
    ]
    assert is_cid(V0)
    with gateway(endless(b"x" * 4096, 0)) as server:
        cids = {"good": V1} | {f"bad{number}": cid for number, cid in enumerate(faulty)}
        entities, _ = enriched(tmp_path, cids, {"ipfs_gateway": server.url}, enrich_limit=3)
    assert server.paths == [f"/ipfs/{V1}"]
    assert entities.pop("good")["content"] == {"text": "xxx", "truncated": True, "cid": V1}
    assert {entity["content_error"] for entity in entities.values()} == {"Its `cid` is not a CID."}


def test_a_redirect_to_another_server_is_not_followed(tmp_path):
    def redirect(handler):
        handler.send_response(302)
        handler.send_header("Location", other.url)
        handler.end_headers()

    with gateway(endless(b"x", 0)) as other, gateway(redirect) as server:
        entities, _ = enriched(tmp_path, {"file": V0}, {"ipfs_gateway": server.url})
    assert other.paths == []
    assert "redirect" in entities["file"]["content_error"]


def test_a_slow_gateway_is_given_up_on(tmp_path):
    with gateway(endless(b"x", 0.02)) as server:
        _, warnings = enriched(tmp_path, {"file": V0}, {"ipfs_gateway": server.url, "ipfs_seconds": 0.2})
    assert "within 0.2 s" in warnings[0]


def test_nothing_is_fetched_without_the_operators_gateway(tmp_path):
    entities, warnings = enriched(tmp_path, {"file": V0}, {})
    assert "ipfs_gateway" in entities["file"]["content_error"]
    assert warnings is None
    with pytest.raises(InputError, match="HTTP URL"):
        enriched(tmp_path, {}, {"ipfs_gateway": "file:///etc"})
