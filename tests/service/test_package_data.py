import json

import jsonschema
import pytest

from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.service import package_data
from graphprogram.service.schema_files import schema_files
from tests.programs import api, assert_finds_something_cleanly, conditional, cypher, program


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
