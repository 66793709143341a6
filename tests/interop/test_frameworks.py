"""The recipes of docs/frameworks.md, each in an environment with only its framework."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from graphprogram.core.installation import own_command
from tests.servers.installing import python_environment

pytestmark = pytest.mark.interop

PAGE = (Path(__file__).parents[2] / "docs/frameworks.md").read_text("utf-8")
FRAMEWORKS = {
    "langchain": ("LangChain", "langchain==1.7.1", "langchain-mcp-adapters==0.3.2"),
    "openai_agents": ("OpenAI Agents SDK", "openai-agents==0.28.0"),
    "pydantic_ai": ("Pydantic AI", "pydantic-ai-slim[mcp]==2.82.0"),
}
PROGRAM = "MATCH (c:Concept) RETURN c.ontology, count(*) AS n ORDER BY n DESC, c.ontology LIMIT 1"
CALLS = [
    ("describe_graph", {}),
    ("execute_program", {"text": "MATCH (c:Concept) SET c.seen = true"}),
    ("execute_program", {"text": PROGRAM}),
]


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_a_recipes_agent_reads_the_schema_an_error_and_the_answer(framework, sample, tmp_path):
    heading, *requirements = FRAMEWORKS[framework]
    code = re.search(rf"## {heading}\n.*?```py\n(.*?)```", PAGE, re.DOTALL)[1]
    (tmp_path / "recipe.py").write_text(code.replace("/path/to/bin/graphprogram", own_command()[0]))
    python, script = (
        python_environment(*requirements) / "python",
        Path(__file__).with_name("scripted_agent.py"),
    )
    # With no other variable, no framework finds a key with which to call a service.
    done = subprocess.run(
        [python, script, framework, "recipe.py", json.dumps(CALLS)],
        cwd=tmp_path,
        env={"HOME": str(tmp_path), "PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
        timeout=180,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    schema, error, answer = json.loads(done.stdout)
    [[ontology, count]] = sample.execute(PROGRAM).log[0].rows
    assert ("APPEARS" in schema, "SET" in error) == (True, True)
    assert re.search(rf"{ontology}\W+{count}\b", answer), answer
