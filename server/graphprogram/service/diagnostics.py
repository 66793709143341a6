"""The checks of `graphprogram doctor`. Each tries what a first call would, and says how to fix a failure."""

import os
import platform
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from pydantic import Field

from graphprogram import __version__
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError, UnavailableError
from graphprogram.core.installation import installed_extras
from graphprogram.core.models import Model
from graphprogram.core.progress import Progress
from graphprogram.core.settings import Settings, setting_name
from graphprogram.core.spelling import counted
from graphprogram.library.keyring import Keyring
from graphprogram.library.permissions import LOCAL
from graphprogram.service.auto_imports import SAMPLE
from graphprogram.service.graphs import Graphs
from graphprogram.service.shared_graphs import QuadStore
from graphprogram.sources.catalogue import redacted
from graphprogram.storage.database import bulk_work
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import imported_graphs
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import is_postgres

_LEAST_FREE_BYTES = 50_000_000


class Check(Model):
    """One thing that was tried."""

    name: str = Field(description="What was checked.")
    ok: bool
    detail: str = Field(description="What was found, or what is wrong.")
    fix: str | None = Field(None, description="What to do about a failure.")


def checked(name: str, attempt: Callable[[], str]) -> Check:
    try:
        return Check(name=name, ok=True, detail=attempt())
    except GraphProgramError as error:
        return Check(name=name, ok=False, detail=error.message, fix=error.hint)


def installation() -> str:
    extras = ", ".join(installed_extras()) or "none"
    return f"graphprogram {__version__} on Python {platform.python_version()}. Extras: {extras}."


def server_checks(
    resources: Resources, graphs: Graphs, deadline: Deadline, progress: Progress
) -> Iterator[Check]:
    settings = resources.settings
    yield checked("home folder", partial(_home, settings.home))
    yield checked("store", partial(_store, resources))
    if settings.quad_store:
        yield checked("quad store", partial(_quad_store, resources, deadline))
    yield checked("keys", partial(_keys, settings))
    yield checked("model", partial(_model, resources, deadline, progress))
    if settings.graph:
        yield checked("default graph", lambda: f"`{graphs.choose(LOCAL, None).name}`.")
    try:
        names = graphs.names(LOCAL)
    except GraphProgramError as error:
        yield Check(
            name="graphs", ok=False, detail=f"They cannot all be listed. {error.message}", fix=error.hint
        )
        names = _imported_if_readable(settings.home)
    for name in names:
        yield checked(f"graph {name}", partial(_graph, graphs, name, deadline, progress))


def _home(home: Path) -> str:
    try:
        home.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=home) as file:
            os.write(file.fileno(), b"graphprogram")
        free = shutil.disk_usage(home).free
    except OSError as error:
        raise UnavailableError(
            f"{home} cannot be written: {error.strerror}.",
            f"Check its permissions and free space, or set {setting_name('home')} to another folder.",
        ) from None
    if free < _LEAST_FREE_BYTES:
        raise UnavailableError(
            f"{home} has only {free // 10**6} MB free.", f"Make room, or set {setting_name('home')}."
        )
    return f"{home}, with {free / 10**9:,.1f} GB free."


def _store(resources: Resources) -> str:
    settings = resources.settings
    place = redacted(settings.store or str(settings.home / "programs.db"))
    if not is_postgres(settings.store):
        with bulk_work(), resources.store.read() as db:
            [(verdict,)] = db.execute("PRAGMA quick_check(1)")
        if verdict != "ok":
            raise UnavailableError(
                f"The store at {place} is damaged.",
                "Restore it from a backup, or move it away to start anew.",
            )
    with resources.store.write() as db:
        db.execute("UPDATE programs SET id = id WHERE 1 = 0")
        [(programs,)] = db.execute("SELECT count(*) FROM programs WHERE owner IS NOT NULL")
    return f"{place}, with {counted(programs, 'program')} besides the bundled examples."


def _quad_store(resources: Resources, deadline: Deadline) -> str:
    catalogue = resources.get(QuadStore).catalogue
    address, graphs = catalogue.keyspace.address, sum(map(bool, catalogue.versions(deadline).values()))
    return f"Keyspace `{address.keyspace}` of Cassandra at {address.place}, with {counted(graphs, 'graph')}."


def _keys(settings: Settings) -> str:
    own, *others = Keyring(settings).trusted()
    also = f" The server also trusts {counted(len(others), 'other key')}." if others else ""
    return f"Programs are signed with key {own}.{also}"


def _model(resources: Resources, deadline: Deadline, progress: Progress) -> str:
    from graphprogram.search.embedders.model import ConfiguredModel

    model = resources.get(ConfiguredModel)
    model.load(deadline, progress)
    vector = model.embed_query("a graph", deadline)
    return f"{resources.settings.embedding_model} gives vectors of {len(vector)} numbers."


def _imported_if_readable(home: Path) -> list[str]:
    try:
        return imported_graphs(home)
    except UnavailableError:
        return []


def _graph(graphs: Graphs, name: str, deadline: Deadline, progress: Progress) -> str:
    """Read a graph's schema. An imported one is also read whole, and loaded into the engine."""
    folder = graphs.imported(name)
    with graphs.open(LOCAL, name, deadline) as graph:
        if folder and not GraphFile.is_sound(folder):
            raise UnavailableError(
                f"The graph's file in {folder.path} is damaged.",
                f"Import it again with `graphprogram import FILE --graph {name}`.",
            )
        schema = graph.schema(deadline)
        if folder or name == SAMPLE:
            graph.prepare(deadline, progress)
    place = f" in {graph.capabilities.engine}" if graph.capabilities.engine else ""
    counts = f"{counted(schema.nodes, 'node')} and {counted(schema.links, 'link')}{place}."
    return " ".join([counts, *(schema.notes or ())])
