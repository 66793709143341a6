"""A model behind an OpenAI-compatible `/embeddings` URL."""

import contextlib
import email.utils
import logging
import math
import time
from collections.abc import Sequence
from functools import partial

import httpx2
import numpy as np

from graphprogram.core.background import in_background, result_of
from graphprogram.core.batches import batches
from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.core.settings import SearchSettings
from graphprogram.search.vectors import Vectors, unit

_CLIENT_LOG = logging.getLogger("httpx2")
_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 30
_MOST_RATE_LIMITS = 30
_QUOTED_CHARS = 200
_SHORTEST_SECRET = 4
_CHECK_URL = "Check GRAPHPROGRAM_EMBEDDING_URL and GRAPHPROGRAM_EMBEDDING_MODEL."
_CHECK_KEY = "Check GRAPHPROGRAM_EMBEDDING_API_KEY."


class _TransientError(UnavailableError):
    """A failure that another try may not meet."""

    pause: float | None = None
    """How long the service asks to be left alone."""
    is_rate_limit = False


class RemoteEmbedder:
    """An Embedder over HTTP. Its errors never hold the key, or the URL's password or query."""

    def __init__(self, url: str, settings: SearchSettings) -> None:
        self._settings = settings
        self._url = _embeddings_url(url)
        self._shown = str(self._url.copy_with(userinfo=b"", query=None, fragment=None))
        self._fields: dict[str, object] = {"model": settings.embedding_model}
        if settings.embedding_dimensions:
            self._fields["dimensions"] = settings.embedding_dimensions
        self.identity = " ".join(map(str, (self._shown, *self._fields.values())))
        key = settings.embedding_api_key.get_secret_value().strip() if settings.embedding_api_key else ""
        if not (key.isascii() and key.isprintable()):
            raise InputError(
                "The embedding service's key has a character that no header can carry.", _CHECK_KEY
            )
        others = (self._url.password, *self._url.params.values())
        self._secrets = [*filter(None, [key]), *(text for text in others if len(text) >= _SHORTEST_SECRET)]
        self._client = httpx2.Client(
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=settings.embedding_timeout_seconds,
        )
        _CLIENT_LOG.addFilter(self._without_secrets)

    def embed(self, texts: Sequence[str], deadline: Deadline) -> Vectors:
        size = self._settings.embedding_batch_size
        return np.concatenate([self._with_retries(batch, deadline) for batch in batches(texts, size)])

    def close(self) -> None:
        self._client.close()
        _CLIENT_LOG.removeFilter(self._without_secrets)

    def _without_secrets(self, record: logging.LogRecord) -> bool:
        """Cut the secrets from a log record of the client, which logs each request's whole URL."""
        if isinstance(record.args, tuple):
            record.args = tuple(self._shown if part == self._url else part for part in record.args)
        return True

    def _with_retries(self, texts: list[str], deadline: Deadline) -> Vectors:
        """Embed one batch. A rate limit often lasts a minute, so a 429 is waited out by the clock."""
        settings, tries, rate_limits = self._settings, 0, 0
        patience = Deadline(settings.embedding_rate_limit_seconds if settings.embedding_retries else 0)
        while True:
            deadline.check()
            started = time.monotonic()
            try:
                return result_of(in_background(partial(self._ask, texts)), deadline)
            except _TransientError as error:
                pause = min(_FIRST_PAUSE_SECONDS * 2**tries, _LONGEST_PAUSE_SECONDS)
                tries, rate_limits = tries + 1, rate_limits + error.is_rate_limit
                if error.is_rate_limit:
                    pause = pause if error.pause is None else error.pause
                    gives_up = pause >= patience.remaining or rate_limits > _MOST_RATE_LIMITS
                else:
                    pause = min(error.pause or pause, _LONGEST_PAUSE_SECONDS)
                    gives_up = tries - rate_limits > settings.embedding_retries
                # Another try like this one must leave the run time to fall back.
                if gives_up or pause + time.monotonic() - started >= deadline.remaining / 2:
                    tried = f" It was tried {tries} times." if tries > 1 else ""
                    raise UnavailableError(error.message + tried, error.hint) from None
            waiting = deadline.within(pause)
            while not waiting.over:
                time.sleep(min(POLL_SECONDS, waiting.remaining))

    def _ask(self, texts: list[str]) -> Vectors:
        service = f"The embedding service at {self._shown}"
        try:
            response = self._client.post(self._url, json={**self._fields, "input": texts})
        except (httpx2.ConnectError, httpx2.ConnectTimeout) as error:
            raise UnavailableError(
                f"{service} cannot be reached: {self._quoted(error)}.", _CHECK_URL
            ) from None
        except httpx2.TimeoutException:
            raise _TransientError(
                f"{service} did not answer within {self._settings.embedding_timeout_seconds:g} s.",
                "Raise GRAPHPROGRAM_EMBEDDING_TIMEOUT_SECONDS, or lower GRAPHPROGRAM_EMBEDDING_BATCH_SIZE.",
            ) from None
        except httpx2.HTTPError as error:
            raise _TransientError(f"{service} broke off: {self._quoted(error)}.", _CHECK_URL) from None

        status = response.status_code
        if status in (401, 403):
            # Not quoted, because services answer these with part of the key.
            raise UnavailableError(f"{service} refused the key with status {status}.", _CHECK_KEY)
        if not response.is_success:
            message = f"{service} answered with status {status}: {self._quoted(response.text)}."
            if status != 429 and status < 500:
                raise UnavailableError(message, _CHECK_URL)
            if "insufficient_quota" in response.text:
                raise UnavailableError(message, "The account has no credit left, so waiting does not help.")
            setting = "RATE_LIMIT_SECONDS" if status == 429 else "RETRIES"
            transient = _TransientError(
                message, f"Try again later, or raise GRAPHPROGRAM_EMBEDDING_{setting}."
            )
            transient.pause, transient.is_rate_limit = _retry_after(response), status == 429
            raise transient
        try:
            vectors = _vectors(response, len(texts))
        except (ValueError, TypeError, KeyError, AttributeError):
            raise UnavailableError(
                f"{service} did not answer with a vector for each text.", _CHECK_URL
            ) from None
        if (wanted := self._settings.embedding_dimensions) not in (None, vectors.shape[1]):
            raise UnavailableError(
                f"{service} gave vectors of {vectors.shape[1]} dimensions, and not of {wanted}.",
                "Unset GRAPHPROGRAM_EMBEDDING_DIMENSIONS, or use a model that can shorten its vectors.",
            )
        return vectors

    def _quoted(self, said: object) -> str:
        text = str(said)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return " ".join(text.split())[:_QUOTED_CHARS].rstrip(".") or "no reason given"


def _retry_after(response: httpx2.Response) -> float | None:
    """The seconds that `Retry-After` asks for, as a number or as a date."""
    written = response.headers.get("Retry-After", "")
    try:
        seconds = float(written)
    except ValueError:
        date = email.utils.parsedate_tz(written)
        seconds = email.utils.mktime_tz(date) - time.time() if date else math.nan
    return None if math.isnan(seconds) else max(seconds, POLL_SECONDS)


def _embeddings_url(base: str) -> httpx2.URL:
    with contextlib.suppress(httpx2.InvalidURL):
        url = httpx2.URL(base.strip())
        if url.scheme in ("http", "https") and url.host:
            return url.copy_with(path=url.path.rstrip("/").removesuffix("/embeddings") + "/embeddings")
    raise InputError(
        "GRAPHPROGRAM_EMBEDDING_URL is not an HTTP URL.", "Write it like `http://localhost:11434/v1`."
    )


def _vectors(response: httpx2.Response, count: int) -> Vectors:
    items = response.json()["data"]
    by_index = {item.get("index", position): item["embedding"] for position, item in enumerate(items)}
    vectors = unit([by_index[index] for index in range(count)])
    if len(items) != count or vectors.ndim != 2:
        raise ValueError("not one vector for each text")
    return vectors
