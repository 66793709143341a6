import json

import pytest
import typer
from typer.testing import CliRunner

from graphprogram.app.cli.ask import ask
from graphprogram.app.cli.terminal import reporting


@pytest.fixture
def run(archive, monkeypatch):
    monkeypatch.setenv("GRAPHPROGRAM_HOME", str(archive.settings.home))
    (archive.settings.home / "config.toml").write_text('[graphs.g]\nparent_relationship = "PART_OF"\n')
    app = typer.Typer()
    app.command()(reporting(ask))
    return lambda *arguments: CliRunner().invoke(app, arguments)


def test_it_prints_the_ranked_paths_and_the_counts(run):
    lines = [
        " ".join(line.split())
        for line in run("@monticello <-[*]{,2}-> type:person | count by born").stdout.splitlines()
    ]
    assert lines[2:4] == [
        "1.000 thomas_jefferson Person Monticello <-[LIVED_AT]- Thomas Jefferson",
        "0.900 george_washington Person Monticello <-[LIVED_AT]- Thomas Jefferson "
        "-[SERVED_UNDER]-> George Washington",
    ]
    assert {"2 matches in all.", "1732 1", "1743 1"} <= set(lines)


def test_every_option_reaches_the_endpoint(run):
    options = "--graph g -k 1 --k-explore 2 --enrich --enrich-limit 4"
    options += " --lineage darned_club --lineage-direction both"
    response = json.loads(run("type:file", *options.split(), "--json").stdout)
    assert [result["entity"]["content"]["text"] for result in response["results"]] == ["Four"]
    metadata = response["metadata"]
    assert (metadata["k"], metadata["k_explore"], metadata["lineage"]["piCount"]) == (1, 2, 4)


def test_a_dead_end_shows_how_far_it_got(run):
    done = run("@life -[*]-> type:person -[*]-> type:file")
    assert done.exit_code == 0
    assert "Life -[EMPLOYED]-> Alfred Eisenstaedt" in done.stdout


def test_a_refused_query_gets_a_caret_or_the_native_error(run):
    done = run("@a -[*]{9}-> @b")
    assert (done.exit_code, done.stderr.splitlines()[1:]) == (1, ["    @a -[*]{9}-> @b", "            ^"])
    assert json.loads(run("@a -[*]{9}-> @b", "--json").stdout)["metadata"]["error"] == "unsupported_query"
