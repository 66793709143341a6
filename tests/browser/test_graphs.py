"""Bringing one's own graph to the workbench."""

import contextlib
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.bench import Bench
from tests.browser.graphs import expect_drawn
from tests.clients import environment
from tests.servers.processes import end

pytestmark = pytest.mark.browser
NODES, EDGES = "id,name\np,Paris\nr,Rome\n", "source,target\np,r\n"


def test_an_admin_imports_dropped_files_and_runs_an_example_on_them(admin_bench):
    bench = admin_bench
    bench.source.fill("RETURN 'my draft'")
    bench.drop(places_csv=NODES)
    bench.drop(roads_csv=EDGES)
    bench.press("Import")
    bench.confirm("The graph is ready", "Done")
    bench.says("Imported 2 nodes and 1 link as places.")
    expect(bench.source).to_have_value("RETURN 'my draft'")
    bench(".examples button", has_text="A first look").click()
    bench.confirm("Replace your program?", "Replace")
    expect_drawn(bench.page, ["Paris", "Rome"])


def test_an_import_replaces_no_graph_unasked_and_a_fault_can_be_mended_in_the_dialog(admin_bench):
    bench = admin_bench
    bench.drop(town_csv=NODES, roads_csv=f"{EDGES}r,x\n")
    bench.press("Import")
    expect(bench.dialog.get_by_role("alert")).to_contain_text("There is already a graph named town")
    bench.dialog.get_by_label("Name of the graph").fill("mended")
    bench.press("Import")
    expect(bench.dialog.get_by_role("alert")).to_contain_text("roads.csv")
    bench("dialog summary").click()
    bench.dialog.get_by_label("Missing ends").select_option("create")
    bench.press("Import")
    bench.says("Imported 3 nodes and 2 links")


def test_an_ambiguous_column_is_kept_as_text_from_the_dialog(admin_bench):
    bench = admin_bench
    bench.drop(parts_csv='id,size\na,"1,234"\n')
    bench.press("Import")
    expect(bench.dialog.get_by_role("alert")).to_contain_text("--text-column")
    bench("dialog summary").click()
    bench.dialog.get_by_label("Text columns").fill("size")
    bench.press("Import")
    bench.says("Imported 1 node")
    assert (
        bench.user.execute("MATCH (n) RETURN n", graph="parts").result.nodes[0].properties["size"] == "1,234"
    )


def test_a_user_who_may_not_import_is_told_so(bench):
    expect(bench.button("Import")).to_have_count(0)
    bench.drop(roads_csv=EDGES)
    bench.says("Only an admin may import a graph.")


@contextlib.contextmanager
def ui_command(home, *options):
    """The address that the command opens."""
    command = [sys.executable, "-m", "graphprogram", "ui", *map(str, options)]
    told = environment(home) | {"BROWSER": "echo opened %s"}
    with subprocess.Popen(command, env=told, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(line for line in process.stdout if line.startswith("opened")).split()[1].rstrip("/")
        finally:
            end(process)


def test_the_ui_command_opens_the_file_that_it_names_and_keeps_drafts_from_one_start_to_the_next(
    context, tmp_path
):
    for name in ("edges", "roads"):
        (tmp_path / f"{name}.csv").write_text(EDGES)
        with ui_command(tmp_path / "home", "--graph", tmp_path / f"{name}.csv") as address:
            bench = Bench(context.new_page(), address).open()
            expect(bench("#graph")).to_have_value(name)
            bench.source.fill(f"RETURN 'on {name}'")
    bench.tab("Drafts")
    expect(bench(".row code")).to_have_text(["RETURN 'on edges'"])
