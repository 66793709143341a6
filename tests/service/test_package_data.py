import json
import re
from pathlib import Path

import jsonschema
import pytest

from graphprogram import Settings
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.service import package_data
from graphprogram.service.schema_files import schema_files
from tests.programs import api, conditional, cypher, program

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("prompts/*.md"))]


def test_the_schema_files_are_what_the_models_generate():
    on_disk = {path: path.read_text("utf-8") for path in package_data.folder("schemas").rglob("*.json")}
    assert on_disk == schema_files(), "run `make schemas`"


@pytest.mark.parametrize("text", schema_files().values(), ids=[path.stem for path in schema_files()])
def test_a_schema_is_valid_described_and_fits_its_example(text):
    schema = json.loads(text)
    jsonschema.Draft202012Validator.check_schema(schema)
    jsonschema.validate(schema["examples"][0], schema)
    assert schema["description"]
    assert [name for name, field in schema["properties"].items() if "description" not in field] == []


def test_real_results_fit_their_schemas(service):
    given = program(
        cypher("MATCH (a)-[r]->(b) RETURN a, r, b, a.nope LIMIT 2"),
        conditional("has_results", [cypher("RETURN 1", "!")]),
    )
    results = {
        "schema": service.convert(given, "json"),
        "validation-result": service.validate(given).to_json(),
        "run-result": service.execute(deck=[{"program": given}]).to_json(),
        "notarized-program": service.notarize(given).to_json(),
        "program-summary": service.list_programs()[1].to_json(),
        "graph-description": service.describe_graph().to_json(),
    }
    for topic, result in results.items():
        jsonschema.validate(result, service.describe_language(topic).json_schema)


def test_the_guide_is_short_and_lists_every_endpoint(sample):
    guide = sample.describe_language().guide
    assert len(guide.split()) < 2500
    assert [path for path in ENDPOINTS if f"`{path}`" not in guide] == []


def assert_finds_something_cleanly(run):
    assert (run.aborted, run.warnings) == (None, [])
    assert run.totals.nodes or any(entry.output for _, entry in run.steps())


@pytest.mark.parametrize("path", ENDPOINTS)
def test_an_endpoints_example_finds_something(request, path):
    service = request.getfixturevalue("facts" if path == "/quads/match" else "sample")
    run = service.execute(program(api(path, **ENDPOINTS[path].example)))
    assert_finds_something_cleanly(run)


def test_a_new_store_has_thirteen_system_programs_that_all_find_something(sample):
    examples = [summary for summary in sample.list_programs(limit=100) if summary.owner_id is None]
    assert len(examples) == len(list(package_data.example_programs())) == 13
    for summary in examples:
        run = sample.execute(program_id=summary.id)
        assert_finds_something_cleanly(run)
        assert run.totals.nodes, summary.name


def fenced(*languages):
    pattern = re.compile(rf"^```({'|'.join(languages)})(?: (\w+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(graph, code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (_, graph, code) in enumerate(pattern.findall(page.read_text("utf-8")))
    ]


@pytest.mark.parametrize(
    ("graph", "code"),
    fenced("graphprogram")
    + [each for each in fenced("json") if re.search('"(statements|blocks)"', each.values[1])],
)
def test_a_program_in_the_docs_finds_something(request, graph, code):
    """A fence names the graph that its program is for, if that is not the sample."""
    service = request.getfixturevalue({"": "sample", "facts": "facts"}.get(graph, "public"))
    assert_finds_something_cleanly(service.execute(code, graph=graph or None))


@pytest.mark.parametrize(("graph", "code"), fenced("python"))
def test_a_script_in_the_docs_runs_and_prints(graph, code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


def test_every_setting_is_documented():
    docs = "".join(page.read_text("utf-8") for page in PAGES)
    names = [*Settings.model_fields, *GraphSettings.model_fields]
    assert [
        name for name in names if f"`{name}`" not in docs and f"GRAPHPROGRAM_{name.upper()}`" not in docs
    ] == []


def test_every_limit_is_on_the_settings_page():
    [page] = [page.read_text("utf-8") for page in PAGES if page.name == "settings.md"]
    assert [name for name in Limits.model_fields if f"`{name}`" not in page] == []
