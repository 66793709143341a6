"""A local OpenAI-compatible service, whose vectors count a text's letters."""

import json
import string
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class EmbeddingServer(ThreadingHTTPServer):
    """`replies` are used up first: each is a (status, body, headers), or "hang"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/v1"
        self.settings = {"embedding_url": self.url, "embedding_model": "letters"}
        self.requests, self.replies, self.alphabet = [], [], string.ascii_lowercase
        self.stopped = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def texts(self):
        return [text for request in self.requests for text in request["input"]]

    def stop(self):
        self.stopped.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        server.requests.append({**body, "path": self.path, "authorization": self.headers["Authorization"]})
        data = [
            {"index": index, "embedding": [text.lower().count(letter) for letter in server.alphabet]}
            for index, text in enumerate(body["input"])
        ]
        reply = server.replies.pop(0) if server.replies else (200, {"data": data[::-1]}, {})
        if reply == "hang":
            server.stopped.wait()
        else:
            self._send(*reply)

    def do_HEAD(self):
        """As Hugging Face answers for a model that it does not have."""
        self.server.requests.append({"path": self.path})
        self._send(404, None, {"X-Error-Code": "RepoNotFound"})

    def _send(self, status, body, headers):
        content = b"" if body is None else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass
