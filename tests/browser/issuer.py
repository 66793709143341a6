"""An OpenID Connect issuer on loopback, with a page at which one signs in."""

import base64
import contextlib
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import ec

CLIENT = "workbench"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = self.server.url
        key = jwt.algorithms.ECAlgorithm.to_jwk(self.server.key.public_key(), as_dict=True)
        endpoints = {"authorization_endpoint": f"{url}/authorize", "token_endpoint": f"{url}/token"}
        documents = {
            "/keys": {"keys": [key | {"kid": "one"}]},
            "/.well-known/openid-configuration": {"issuer": url, "jwks_uri": f"{url}/keys", **endpoints},
        }
        form = '<form method="post"><input name="user" aria-label="User"><button>Continue</button></form>'
        self._send(200, documents.get(self.path, form))

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if self.path == "/token":
            return self._grant(sent)
        asked, code = dict(parse_qsl(urlsplit(self.path).query)), secrets.token_hex()
        self.server.codes[code] = asked | sent
        answer = {"code": code} if "user" in sent else {"error": "access_denied"}
        return self._send(
            303, "", Location=f"{asked['redirect_uri']}?{urlencode(answer | {'state': asked['state']})}"
        )

    def _grant(self, sent):
        asked = self.server.codes.pop(sent["code"])
        challenge = base64.urlsafe_b64encode(hashlib.sha256(sent["code_verifier"].encode()).digest())
        expected = (CLIENT, asked["redirect_uri"], asked["code_challenge"])
        if (sent["client_id"], sent["redirect_uri"], challenge.decode().rstrip("=")) != expected:
            return self._send(400, {"error": "invalid_grant"})
        claims = {
            "iss": self.server.url,
            "aud": sent["resource"],
            "sub": asked["user"],
            "scope": asked["scope"],
        }
        token = jwt.encode(claims | {"exp": time.time() + 600}, self.server.key, "ES256", {"kid": "one"})
        return self._send(200, {"access_token": token, "token_type": "Bearer"})

    def _send(self, status, content, **headers):
        is_page = isinstance(content, str)
        self.send_response(status)
        kind = "text/html" if is_page else "application/json"
        for name, value in {"Content-Type": kind, "Access-Control-Allow-Origin": "*", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write((content if is_page else json.dumps(content)).encode())

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def running_issuer():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as issuer:
        issuer.url, issuer.codes = f"http://127.0.0.1:{issuer.server_port}", {}
        issuer.key = ec.generate_private_key(ec.SECP256R1())
        threading.Thread(target=issuer.serve_forever).start()
        try:
            yield issuer.url
        finally:
            issuer.shutdown()
