import json

import pytest
from typer.testing import CliRunner

from graphprogram.app.cli import app
from tests.programs import write_graph

TEXT = "@param n: number = 2\n+ MATCH (c:Concept) RETURN c ORDER BY c.label LIMIT $n;\n"


@pytest.fixture
def run(tmp_path):
    def running(*arguments, given=None, status=0):
        result = CliRunner().invoke(
            app,
            list(map(str, arguments)),
            given,
            {"GRAPHPROGRAM_HOME": str(tmp_path / "home")},
            catch_exceptions=False,
        )
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in arguments else result.output

    return running


def test_a_program_is_notarized_listed_loaded_and_run(run, tmp_path):
    file = tmp_path / "first.gp"
    file.write_text(TEXT, "utf-16")
    notarized = run("notarize", file, "--name", "First ones", "--json")
    assert run("list", "--limit", 1, "--json")[0]["id"] == notarized["id"]
    assert run("load", "First ones", "--json")["program"] == notarized["program"]
    assert "@param n: number = 2" in run("load", notarized["id"])
    assert (
        run("execute", "--name", "First ones", "--param", "n=3", "--digest", notarized["digest"], "--json")[
            "totals"
        ]["nodes"]
        == 3
    )
    assert "not what you pinned" in run("execute", "--id", notarized["id"], "--digest", "0" * 64, status=1)


def test_one_query_of_values_prints_only_its_table_and_one_of_nodes_prints_its_step_too(run):
    lines = run("execute", "-", "--graph", "sample", given="RETURN 7 AS n").splitlines()
    assert (lines[0], lines[2], len(lines)) == ("n", "7", 5)
    assert "added 1 node" in run("execute", "-", given="MATCH (c:Concept) RETURN c, c.label LIMIT 1")


def test_an_error_has_a_caret_under_its_place(run):
    assert "    MATCH (n) DELETE n\n              ^" in run(
        "validate", "-", given="MATCH (n) DELETE n", status=1
    )
    assert run("validate", "-", "--json", given="DELETE n", status=1)["valid"] is False
    assert (
        run("execute", "-", "--json", given="DELETE n", status=1)["detail"]["validation"]["errors"][0][
            "rule_id"
        ]
        == "V012"
    )


def test_an_abort_fails_and_so_does_a_warning_when_strict(run):
    assert run("execute", "-", "--json", given="! MATCH (n) WHERE false RETURN n", status=1)["aborted"]
    run("execute", "-", given="MATCH (n:Nope) RETURN n LIMIT 1")
    assert "V050" in run("execute", "-", "--strict", given="MATCH (n:Nope) RETURN n LIMIT 1", status=1)


@pytest.mark.parametrize(
    "arguments",
    [
        ["execute"],
        ["execute", "-", "--id", 1],
        ["execute", "-", "--param", "n"],
        ["convert", "-", "--to", "xml"],
    ],
)
def test_wrong_usage_exits_with_2(run, arguments):
    assert "Usage:" in run(*arguments, status=2)


def test_an_undeclared_value_is_a_number_only_if_it_is_written_as_one(run):
    options = ["--param", "a=5", "--param", "b=007", "--param", "c=5"]
    assert run("execute", "-", *options, "--json", given="@param c: string\nRETURN $a, $b, $c")["log"][0][
        "output"
    ]["rows"] == [[5, "007", "5"]]


def test_convert_goes_round_all_forms_and_says_what_it_drops(run):
    text = run(
        "convert",
        "-",
        "--to",
        "text",
        given=run("convert", "-", "--to", "json", given=run("convert", "-", "--to", "blocks", given=TEXT)),
    )
    assert text.split() == TEXT.split()
    assert "V003" in run(
        "convert", "-", "--to", "text", given='{"statements": [{"op": "+", "cypher": "RETURN 1", "note": 1}]}'
    )


def test_a_graph_is_imported_described_shown_as_plain_text_and_removed(run, tmp_path):
    file = write_graph(tmp_path / "g.jsonl", {"a": ("N", {"name": "[red]x[/red] \x1b[2J"})})
    assert run("import", file, "--graph", "g", "--json")["nodes"] == 1
    assert run("graphs").split() == ["g", "sample"]
    assert "name: string" in run("describe")
    shown = run("execute", "-", given="MATCH (n) RETURN n, n.name LIMIT 1")
    assert ("[red]x[/red]" in shown, "\x1b" in shown) == (True, False)
    run("graphs", "remove", "g")
    assert "no graph named" in run("describe", "--graph", "g", status=1)


def test_schema_prints_a_json_schema(run):
    assert json.loads(run("schema"))["title"] == "GraphProgram"
    assert json.loads(run("schema", "/concepts/related"))["required"] == ["concept_id"]


def test_a_file_that_cannot_be_read_is_named(run):
    assert "nope.gp cannot be read" in run("validate", "nope.gp", status=1)
    assert "line 2: this is not UTF-8" in run("validate", "-", given=b"\nRETURN '\xe9'", status=1)


def test_a_program_is_managed_exported_and_adopted(run):
    run("notarize", "-", "--name", "p", "--shared", "--as-tool", given=TEXT)
    assert run("unshare", "p") == "p, version 1: private, run_p.\n"
    envelope = run("export", "p")
    run("keys", "rotate")
    assert run("verify", "-", "--json", given=envelope)["name"] == "p"
    assert run("adopt", "-", "--name", "q", "--json", given=envelope)["version"] == 1
    assert run("execute", "--name", "q", "--format", "mermaid").startswith("flowchart")
    assert run("runs", "--json")["runs"][0]["programs"][0]["params"] == {"n": 2}


def test_tokens_and_access_are_administered(run):
    [token] = run("tokens", "create", "ann").split()
    run("tokens", "revoke", 1)
    [listed] = run("tokens", "list", "--json")
    assert (listed["user"], "revoked_at" in listed, token in str(listed)) == ("ann", True, False)
    assert run("graphs", "access", "sample", "ann") == "sample is open to ann, admins.\n"
    assert "every user" in run("graphs", "access", "sample", "--everyone")


def test_explain_shows_what_a_statement_will_send(run):
    text = "MATCH (c:Concept) RETURN c LIMIT 5; & MATCH (c)-[:SUPPORTS]->() RETURN c"
    assert [
        step["restricted"] for step in run("validate", "-", "--explain", "--json", given=text)["plan"]
    ] == [False, True]
    assert "EXISTS" in run("validate", "-", "--explain", given=text)


def test_an_answer_takes_lists_and_is_printed_followed_up_and_exported_as_its_table(run):
    text = "@param names: string[]\n@return count\nMATCH (c:Concept) WHERE c.label IN $names RETURN c"
    ways = ["names=Overfitting", "names=Machine Learning"], ['names=["Overfitting", "Machine Learning"]']
    for way in ways:
        first = run("execute", "-", *(f"--param={each}" for each in way), "--json", given=text)
        assert first["answer"]["rows"] == [[2, 0]]
    options = "--from-run", first["run_id"], "--returns", "nodes", "--field", "concept_id"
    narrow = "& MATCH (c {label: 'Overfitting'}) RETURN c"
    assert "Overfitting" in run("execute", "-", *options, given=narrow)
    assert run("execute", "-", *options, "--format", "csv", given=narrow).splitlines() == [
        '"id","label","concept_id"',
        '"overfitting","Overfitting","overfitting"',
    ]
    assert "Overfitting" in run(
        "execute", "-", "--param", "names=Overfitting", "--format", "graphml", given=text
    )


def test_a_stored_program_that_an_import_breaks_is_named_at_import_by_validate_and_when_it_runs(
    run, tmp_path
):
    def customers(key):
        return write_graph(tmp_path / "g.jsonl", {n: ("Customer", {key: n, "age": 3}) for n in "ab"})

    run("import", customers("country"), "--graph", "shop")
    abroad = "+ MATCH (c:Customer) WHERE c.age > 0 RETURN c; - MATCH (c:Customer {country: 'a'}) RETURN c;"
    run("notarize", "-", "--name", "abroad", "--graph", "shop", given=abroad)
    run("notarize", "-", "--name", "young", given="MATCH (c:Customer) WHERE c.age < 9 RETURN c")
    assert "2 of 2 stored programs fit" in run("validate", "--stored")
    imported = run("import", customers("land"), "--graph", "shop")
    assert ("breaks the stored program" in imported, "abroad" in imported, "young" in imported) == (
        True,
        True,
        False,
    )
    assert "breaks" not in run("import", customers("land"), "--graph", "shop")
    fits = run("validate", "--stored", "--json", status=1)["programs"]
    assert {each["name"]: len(each["issues"]) for each in fits} == {"abroad": 1, "young": 0}
    assert "does not fit the graph" in run("execute", "--name", "abroad").splitlines()[0]
    run("validate", "-", given=abroad)
    run("validate", "-", "--strict", given=abroad, status=1)
    run("validate", "-", "--stored", given=abroad, status=2)
    run("graphs", "remove", "shop")
    assert "no graph named" in run("validate", "--stored", status=1)
