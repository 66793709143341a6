import os
import subprocess
import sys
from pathlib import Path

import pytest
from mcp import Client, StdioServerParameters

from graphprogram.core.settings import GraphSearchSettings, SearchSettings
from graphprogram.endpoints.knowledge import ENDPOINTS
from tests.search.homes import api, cypher, ids, run

DOCS = Path(__file__).parents[3] / "docs"
QUICK_EXAMPLE = [
    cypher("MATCH (c:Concept)-[r]->(n:Concept) WHERE c.label = 'Machine Learning' RETURN c, r, n"),
    api("/search/concepts", query="neural networks", limit=20),
    cypher("MATCH (c:Concept) WHERE c.grounding_strength < 0.2 RETURN c", "-"),
]
COMPLETE_EXAMPLE = [
    cypher(
        "MATCH (c:Concept)-[r]-(n:Concept) WHERE c.label CONTAINS 'organizational' RETURN c, r, n LIMIT 50"
    ),
    api("/search/concepts", query="organizational", min_similarity=0.7, limit=10),
    cypher("MATCH (n:Concept) WHERE n.grounding_strength < 0.2 RETURN n", "-"),
    cypher("MATCH (c:Concept)-[:SUPPORTS]->(target:Concept) RETURN c, target", "&"),
]


@pytest.mark.parametrize("endpoint", ENDPOINTS, ids=lambda endpoint: endpoint.name)
def test_each_example_finds_something_on_the_sample_graph(sample, endpoint):
    result = run(sample, api(endpoint.path, **endpoint.example))
    assert ids(result)
    assert not result.has_warnings


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        (api("/search/concepts", query="  "), "white space"),
        (api("/search/concepts", query="x", mode="fuzzy"), "hybrid"),
        (api("/search/sources", query="x", limit=0), "limit"),
        (api("/search/sources", query="x", min_similarity=70), "min_similarity"),
        (api("/concepts/related", concept_id="x", max_depth=7), "max_depth"),
        (api("/vocabulary/status", status_filter="HISTORICAL,WELL_GRUNDED"), "`WELL_GROUNDED`"),
    ],
)
def test_a_wrong_value_is_refused_before_anything_runs(sample, statement, said):
    [error] = sample.validate({"version": 1, "statements": [statement]}).errors
    assert error.rule_id == "V023"
    assert said in error.message


@pytest.mark.parametrize("has_model", [True, False])
async def test_the_specifications_examples_run_over_mcp(tmp_path, has_model, monkeypatch):
    monkeypatch.setenv("GRAPHPROGRAM_HOME", str(tmp_path))
    if not has_model:
        monkeypatch.setenv("HF_HUB_OFFLINE", "1")
        monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "empty"))
    server = StdioServerParameters(
        command=sys.executable, args=["-m", "graphprogram", "serve"], env=dict(os.environ)
    )
    async with Client(server) as client:
        for statements in (QUICK_EXAMPLE, COMPLETE_EXAMPLE):
            reply = await client.call_tool(
                "execute_program", {"program": {"version": 1, "statements": statements}}
            )
            result = reply.structured_content
            assert not result.get("aborted")
            assert len(result["log"]) == len(statements)
            assert result["totals"]["links"] > 0
            assert result["log"][1]["output"]["mode"] == ("semantic" if has_model else "fulltext")


def test_the_catalogue_loads_nothing_heavy():
    heavy = "{'numpy', 'onnxruntime', 'tokenizers', 'huggingface_hub', 'httpx2'}"
    modules = "graphprogram.endpoints.catalogue, graphprogram.library.program_search"
    code = f"import sys, {modules}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_parameter_and_setting_is_documented():
    endpoints, search = ((DOCS / page).read_text("utf-8") for page in ("endpoints/knowledge.md", "search.md"))
    parameters = [name for endpoint in ENDPOINTS for name in (endpoint.path, *endpoint.params.model_fields)]
    settings = [*SearchSettings.model_fields, *GraphSearchSettings.model_fields]
    assert [name for name in parameters if f"`{name}`" not in endpoints] == []
    assert [name for name in settings if f"`{name}`" not in search] == []
