"""JWTs from an issuer that the test runs on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.http_server import serving

KEY, OTHER_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))
AUDIENCE = "https://graph.example/mcp"


class Discovery(BaseHTTPRequestHandler):
    def do_GET(self):
        key = jwt.algorithms.RSAAlgorithm.to_jwk(KEY.public_key(), as_dict=True) | {
            "kid": "one",
            "use": "sig",
        }
        documents = {
            "/keys": {"keys": [key]},
            "/.well-known/openid-configuration": {},
            "/.well-known/oauth-authorization-server/oauth": {"issuer": f"{self.server.url}/oauth"},
            "/.well-known/oauth-authorization-server/posing": {"issuer": "https://other.example"},
        }
        self.send_response(200 if self.path in documents else 404)
        self.end_headers()
        if self.path in documents:
            self.wfile.write(
                json.dumps(documents[self.path] | {"jwks_uri": f"{self.server.url}/keys"}).encode()
            )

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    with ThreadingHTTPServer(("127.0.0.1", 0), Discovery) as issuer:
        issuer.url = f"http://127.0.0.1:{issuer.server_port}"
        threading.Thread(target=issuer.serve_forever).start()
        settings = {
            "oidc_issuer": issuer.url,
            "public_url": "https://graph.example",
            "oidc_admins": "root, boss",
        }

        def token(key=KEY, algorithm="RS256", **changes):
            claims = {"iss": issuer.url, "aud": AUDIENCE, "sub": "ann", "exp": time.time() + 3600} | changes
            return jwt.encode(
                {name: value for name, value in claims.items() if value}, key, algorithm, {"kid": "one"}
            )

        try:
            with serving(tmp_path_factory.mktemp("oidc") / "home", **settings) as server:
                yield server, token, issuer.url
        finally:
            issuer.shutdown()


def test_a_jwt_names_a_user_who_is_never_one_of_our_own(world):
    server, token, _ = world
    assert server.post("/programs", token(sub="local"), text="RETURN 1").json()["owner_id"] == "oidc:local"
    assert [
        server.post("/programs/1/publish", token(sub=name)).status_code for name in ("local", "boss")
    ] == [403, 200]


@pytest.mark.parametrize(
    "fault",
    [
        {"key": OTHER_KEY},
        {"iss": "https://other.example"},
        {"aud": "another service"},
        {"exp": 1},
        {"exp": None},
        {"sub": None},
        {"key": None, "algorithm": "none"},
        {"key": "s" * 32, "algorithm": "HS256"},
    ],
    ids=lambda fault: "-".join(fault),
)
def test_a_faulty_jwt_is_refused(world, fault):
    server, token, _ = world
    assert server.get("/programs", token(**fault)).status_code == 401


def test_a_refusal_leads_an_mcp_client_to_the_issuer(world):
    server, _, issuer = world
    path = "/.well-known/oauth-protected-resource"
    assert (
        server.post("/mcp").headers["WWW-Authenticate"]
        == f'Bearer resource_metadata="https://graph.example{path}", scope="openid"'
    )
    metadata = server.get(path).json()
    assert (metadata["resource"], metadata["authorization_servers"]) == (AUDIENCE, [issuer])
    assert metadata["scopes_supported"] == ["openid"]


@pytest.mark.parametrize(("path", "status"), [("/oauth", 200), ("/posing", 503), ("/nobody", 503)])
def test_an_issuer_without_openid_metadata_is_found_by_rfc_8414(world, tmp_path, path, status):
    _, token, issuer = world
    with serving(tmp_path / "home", oidc_issuer=issuer + path, oidc_audience=AUDIENCE) as server:
        assert server.get("/programs", token(iss=issuer + path)).status_code == status


def test_a_jwt_needs_the_operators_scopes(world, tmp_path):
    _, token, issuer = world
    settings = {"oidc_issuer": issuer, "oidc_audience": AUDIENCE, "oidc_scopes": "openid, api://app/read"}
    with serving(tmp_path / "home", **settings) as server:
        for claims in ({"scope": "email api://app/read"}, {"scp": "read"}, {"scp": ["api://app/read"]}):
            assert server.get("/programs", token(**claims)).status_code == 200
        refused = server.get("/programs", token(scope="openid reader"))
    assert refused.status_code == 403
    assert 'scope="openid api://app/read", error="insufficient_scope"' in refused.headers["WWW-Authenticate"]
