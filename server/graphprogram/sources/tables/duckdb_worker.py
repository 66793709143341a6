"""The process in which DuckDB runs, so that a query can always be ended and can reach no other file.

It reads pickled statements from its input. For each it writes lists of rows, and then None or an error.
"""

import os
import pickle
import queue
import sys
import threading
from typing import IO, Any

_BATCH = 2000


def main() -> None:
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Nothing that the engine prints may pass for a reply.
    file, config, views, idle_seconds = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    # The driver looks for pandas with each bound value, which is slow where it is not installed.
    sys.modules["pandas"] = None  # type: ignore[assignment]
    import duckdb

    connection = None
    while True:
        try:
            sql, values = requests.get(timeout=idle_seconds)
        except queue.Empty:
            os._exit(0)
        try:
            connection = connection or _confined(
                duckdb.connect(file, read_only=file != ":memory:", config=config), views
            )
            connection.execute(sql, values)
            while rows := connection.fetchmany(_BATCH):
                _send(output, rows)
            _send(output, None)
        except (duckdb.Error, OverflowError, TypeError, RuntimeError) as error:
            _send(output, (type(error).__name__, str(error), connection is not None))


def _confined(connection: Any, views: list[tuple[str, list[str], str]]) -> Any:
    """Allow only the files that the views read. A view in a database could otherwise read any, or a URL."""
    connection.execute("SET allowed_paths = ?", [[file for _, files, _ in views for file in files]])
    connection.execute("SET enable_external_access = false; SET enable_progress_bar = false")
    connection.execute("SET lock_configuration = true")
    for statement, _, sniffer in views:
        columns = connection.execute(sniffer).fetchall() if sniffer else []
        types = ", ".join("'{}': '{}'".format(name.replace("'", "''"), type_) for name, type_, *_ in columns)
        connection.execute(f"{statement}, types = {{{types}}})" if types else f"{statement})")
    return connection


def _listen(requests: "queue.SimpleQueue[Any]") -> None:
    """Pass on each request, and end the process, in mid-query too, once the server is gone."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _send(output: IO[bytes], message: object) -> None:
    output.write(pickle.dumps(message))
    output.flush()
