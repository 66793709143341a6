"""Runs on an old version and a new one at the same time."""

import contextlib

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.search.versions import VersionCache
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder


def test_what_is_derived_from_a_version_is_made_once_and_kept_while_a_run_reads_it(home, graph_file):
    folder, cache, made = GraphFolder(home, "g"), VersionCache(), []

    def derive(file):
        cache.get("g", file.version, lambda: made.append(file.version) or "derived", Deadline())

    old = GraphFile.current(folder)
    with Service(home=home) as service:
        service.import_graph([graph_file], "g")
    with contextlib.closing(GraphFile.current(folder)) as new:
        for file in (old, new, old, new):
            derive(file)
        assert made == [old.version, new.version]
        old.close()
        derive(new)
        assert (cache.peek("g", old.version), len(made)) == (None, 2)
