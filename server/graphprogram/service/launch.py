"""What another process needs, to start a server that is set up as this one is."""

import contextlib
import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from pydantic import SecretStr

from graphprogram.core.errors import InputError, NotFoundError
from graphprogram.core.settings import Settings, setting_name
from graphprogram.core.spelling import suggestion
from graphprogram.sources.catalogue import is_graph_url, redacted, url_graph_name
from graphprogram.sources.remote.urls import read_url


@dataclass(frozen=True, slots=True)
class Launch:
    options: list[str]
    """For `serve`."""
    variables: dict[str, str]
    secrets: list[str]
    """The names of the other variables that it needs."""
    graph_passwords: list[str]
    """Those of them that the registered graphs need, and so every server with this home folder."""


def launch_for(settings: Settings, names: Collection[str], urls: Iterable[str]) -> Launch:
    """The launch, given the graphs' names and URLs.

    A client starts the server in a folder of its own and without this shell's variables.
    """
    graph = settings.graph
    if graph and is_graph_url(graph):
        url_graph_name(graph)  # It refuses a URL that no engine takes.
        if redacted(graph) != graph:
            raise InputError(
                "The graph's URL holds a password, which would stand in the server's command line.",
                "Put it in an environment variable, and end the URL with `?password_env=NAME`.",
            )
    elif graph and graph not in names:
        if not os.path.exists(path := Path(graph).expanduser().absolute()):  # noqa: PTH110
            raise NotFoundError(
                f"{graph[:200]!r} is not a graph's name, a file or a URL.", suggestion(graph, names)
            )
        graph = str(path)
    variables, secrets = {setting_name("home"): str(settings.home)}, []
    for field in sorted(Settings.model_fields.keys() - {"home", "graph"}):
        if value := os.environ.get(name := setting_name(field)):
            if isinstance(getattr(settings, field), SecretStr) or _may_hold_a_secret(field, value):
                secrets.append(name)
            else:
                variables[name] = _absolute(field, value)
    graph_passwords = _password_variables(urls)
    secrets += [*_password_variables([graph, settings.quad_store]), *graph_passwords]
    if "PGPASSWORD" in os.environ and (settings.store or "").startswith("postgres"):
        secrets.append("PGPASSWORD")
    return Launch(
        ["--graph", graph] if graph else [], variables, list(dict.fromkeys(secrets)), graph_passwords
    )


def _password_variables(urls: Iterable[str | None]) -> list[str]:
    names: list[str] = []
    for url in urls:
        with contextlib.suppress(InputError):
            names += filter(None, [read_url(url or "").password_env])
    return list(dict.fromkeys(names))


def _may_hold_a_secret(field: str, value: str) -> bool:
    """A database's URL shows whether it has a password. A service's may have a key under any name."""
    return "://" in value and (
        redacted(value) != value or (field in ("embedding_url", "graphs") and "?" in value)
    )


def _absolute(field: str, value: str) -> str:
    if field not in ("store", "embedding_model") or "://" in value:
        return value
    path = Path(value).expanduser().absolute()
    return str(path) if field == "store" or path.is_dir() else value
