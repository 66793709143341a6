"""What every request passes before it reaches a route or a transport: address, caller, number and size."""

import contextlib
import logging
import time
from collections import Counter
from collections.abc import Iterator

import anyio
from mcp.server.auth.middleware.bearer_auth import AuthenticatedUser
from mcp.server.auth.provider import AccessToken
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from graphprogram.app.http.addresses import Addresses, is_loopback
from graphprogram.app.http.oidc import Issuer, ScopeError, scopes
from graphprogram.app.http.responses import CLIENT_CLOSED, error_response
from graphprogram.app.mcp.server import CALLER
from graphprogram.core.errors import LimitError, RefusedError, UnavailableError
from graphprogram.core.settings import setting_name
from graphprogram.library.permissions import LOCAL, Caller
from graphprogram.library.tokens import TOKEN_PREFIX
from graphprogram.service import Service
from graphprogram.service.admission import BusyError
from graphprogram.service.asynchronous import in_thread
from graphprogram.service.uploads import most_upload_bytes

_log = logging.getLogger(__name__)
_DISCARDED_BYTES = 16 * 2**20
_REFUSAL_SECONDS = 0.5
"""The pause before a 429, so that a client which tries again at once cannot keep the server refusing."""
_REASONS = {401: "unauthenticated", 403: "forbidden", 421: "forbidden", 429: "max_requests_per_user"}

BODY = "graphprogram.body"
"""The key under which a request's scope holds its whole body."""
METADATA_PATH = "/.well-known/oauth-protected-resource"


def base_url(request: Request, service: Service) -> str:
    return (service.settings.public_url or str(request.base_url)).rstrip("/")


class Guard:
    """The middleware that checks a request's address, token and size."""

    def __init__(self, app: ASGIApp, service: Service, host: str) -> None:
        self._app = app
        self._service = service
        self._addresses = Addresses(service.settings, host)
        issuer = service.settings.oidc_issuer
        self._issuer = Issuer(issuer, service.settings) if issuer else None
        self._always_needs_tokens = not is_loopback(host)
        self._open: Counter[str] = Counter()
        """How many requests each user has open."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), None

        async def noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            refusal = self._misaddressed(scope) or await self._unknown_caller(scope)
            with self._counted(scope) as too_many:
                refusal = refusal or too_many or await self._too_large(scope, receive)
                if too_many:
                    await anyio.sleep(_REFUSAL_SECONDS)
                if refusal and refusal.status_code in _REASONS:
                    self._service.supervisor.metrics.refused(_REASONS[refusal.status_code])
                await (refusal or self._app)(scope, _replaying(scope.get(BODY, b""), receive), noting_status)
        finally:
            fields = {"method": scope["method"], "path": scope["path"][:200], "status": status}
            user, ms = scope[CALLER].user if CALLER in scope else None, (time.perf_counter() - started) * 1000
            _log.info("request", extra={"fields": {**fields, "user": user, "ms": round(ms, 1)}})

    @contextlib.contextmanager
    def _counted(self, scope: Scope) -> Iterator[Response | None]:
        """Count a request among its user's open ones, and give a refusal if they are too many."""
        user, most = (
            scope[CALLER].user if CALLER in scope else "",
            self._service.settings.max_requests_per_user,
        )
        if user and self._open[user] >= most:
            setting = setting_name("max_requests_per_user")
            message = f"You have {most:,} requests open, which is the most ({setting})."
            yield error_response(BusyError(message, "Try again when one has ended."))
            return
        self._open[user] += 1
        try:
            yield None
        finally:
            self._open[user] -= 1
            if not self._open[user]:
                del self._open[user]

    def _misaddressed(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        # A load balancer's health check comes under any name.
        if scope["path"] != "/healthz" and not self._addresses.allows_host(host):
            hint = f"If that is this server's name, add it to {setting_name('allowed_hosts')}."
            return error_response(RefusedError(f"The Host {host[:100]!r} is not allowed.", hint), 421)
        for origin in headers.getlist("origin"):
            if not self._addresses.allows_origin(origin, host):
                hint = f"If you trust that site, add it to {setting_name('allowed_origins')}."
                return error_response(RefusedError(f"The Origin {origin[:100]!r} is not allowed.", hint))
        return None

    async def _unknown_caller(self, scope: Scope) -> Response | None:
        if scope["path"] in ("/", "/healthz") or scope["path"].startswith("/.well-known/"):
            return None
        scheme, _, token = Headers(scope=scope).get("authorization", "").partition(" ")
        token = token.strip() if scheme.lower() == "bearer" else ""
        try:
            caller = await in_thread(
                self._service, lambda service: self._caller(service, token), lane=f"token {token}"
            )
        except ScopeError as error:
            return error_response(error, 403, self._challenge(scope, "insufficient_scope"))
        except UnavailableError as error:
            _log.error("A caller could not be checked. %s", error)
            # The cause names hosts and accounts, which are not for someone who is still unknown.
            return error_response(
                UnavailableError(
                    "The store or the issuer cannot be reached, so no caller can be checked.",
                    "Try again shortly; the server's log has the cause.",
                )
            )
        if caller is None:
            refusal = RefusedError(
                "The token is not valid." if token else "This server needs a token.",
                "Send `Authorization: Bearer TOKEN`. "
                "An admin makes one with `graphprogram tokens create USER`.",
            )
            return error_response(refusal, 401, self._challenge(scope, token and "invalid_token"))
        scope[CALLER] = caller
        # By this the SDK keeps one user from posting into another's SSE session.
        scope["user"] = AuthenticatedUser(AccessToken(token="", client_id=caller.user, scopes=[]))
        return None

    def _challenge(self, scope: Scope, error: str) -> dict[str, str]:
        """The header of RFC 6750 that tells a client where to get a token, and for which scopes."""
        fields = {
            "resource_metadata": base_url(Request(scope), self._service) + METADATA_PATH,
            "scope": " ".join(scopes(self._service.settings)),
            "error": error,
        }
        written = ", ".join(f'{name}="{value}"' for name, value in fields.items() if value)
        return {"WWW-Authenticate": f"Bearer {written}"}

    def _caller(self, service: Service, token: str) -> Caller | None:
        if not (self._always_needs_tokens or service.needs_tokens()):
            return LOCAL
        if token.startswith(TOKEN_PREFIX):
            return service.token_holder(token)
        return self._issuer.holder(token) if self._issuer and token else None

    def _body_limit(self, scope: Scope) -> tuple[int, str]:
        """The most bytes, and the setting that says so. Only an admin's import may carry files, in base64."""
        settings = self._service.settings
        if (scope["method"], scope["path"]) == ("POST", "/graphs") and scope[CALLER].admin:
            return most_upload_bytes(settings) * 4 // 3 + settings.max_program_bytes, "max_upload_mb"
        return settings.max_program_bytes, "max_program_bytes"

    async def _too_large(self, scope: Scope, receive: Receive) -> Response | None:
        """Read the body, or refuse it. One a little over is read to its end, or some clients hear nothing."""
        (most, setting), body = self._body_limit(scope), bytearray()
        headers = Headers(scope=scope)
        declared = headers.get("content-length", "")
        patience = most if "expect" in headers else most + _DISCARDED_BYTES
        size, more = 0, True
        if declared.isdecimal() and (len(declared) > 18 or int(declared) > patience):
            size = patience + 1
        while more and size <= patience:
            message = await receive()
            if message["type"] == "http.disconnect":
                return Response(status_code=CLIENT_CLOSED)  # Part of a request is not to be acted on.
            size, more = size + len(message.get("body", b"")), message.get("more_body", False)
            if size <= most:
                body += message.get("body", b"")
        if size > most:
            self._service.supervisor.metrics.refused(setting)
            limit = LimitError(f"The request is over {most:,} bytes ({setting_name(setting)}).", "Send less.")
            return error_response(limit, 413, {"Connection": "close"} if more else None)
        scope[BODY] = bytes(body)
        return None


def _replaying(body: bytes, receive: Receive) -> Receive:
    waiting: list[Message] = [{"type": "http.request", "body": body, "more_body": False}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay
