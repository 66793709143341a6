"""The programs, scripts and replies that the docs show."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from tests.clients import in_process, text_of
from tests.docs import tutorial
from tests.docs.pages import PAGES, ROOT, assert_as_shown, examples
from tests.programs import assert_finds_something_cleanly


def each_example(wanted):
    chosen = [
        pytest.param(example, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, example in enumerate(filter(wanted, examples(page)))
    ]
    assert chosen
    return pytest.mark.parametrize("example", chosen)


def is_program(example):
    in_json = example.language == "json" and re.search('"(statements|blocks)"', example.code)
    return in_json or example.language == "graphprogram"


@each_example(lambda example: is_program(example) and not example.shown)
def test_a_program_finds_something(request, example):
    service = request.getfixturevalue({"": "sample", "facts": "facts"}.get(example.graph, "public"))
    assert_finds_something_cleanly(service.execute(example.code, graph=example.graph or None))


@each_example(lambda example: is_program(example) and example.shown)
async def test_a_program_gets_the_reply_that_is_shown(sample, example):
    async with in_process(sample) as client:
        reply = await client.call_tool("execute_program", {"text": example.code})
    assert_as_shown(text_of(reply), example.shown)


@each_example(lambda example: example.language == "python")
def test_a_script_runs_and_prints(example, capsys):
    exec(example.code, {})
    assert capsys.readouterr().out


async def test_the_tutorial_runs_once_the_project_is_installed(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    await tutorial.follow(tutorial.STEPS, tmp_path, PATH=path)


def test_the_demo_answers_the_readmes_question_and_then_calls_it_as_a_tool():
    demo = subprocess.run([sys.executable, ROOT / "docs/demo.py"], capture_output=True, text=True, check=True)
    _, program, reply, tool_reply = (
        textwrap.dedent(part.partition("\n")[2]) for part in demo.stdout.split("\n\n")
    )
    first = examples(ROOT / "README.md")[0]
    assert program == first.code.strip()
    assert_as_shown(reply, first.shown)
    assert "Cascading failure" in tool_reply


@pytest.mark.parametrize(
    "other", ["run 0123456789abcdef\nRaft | 0.9123", "run 0123456789abcdef\nPaxos | 0.5123", "Raft | 0.5123"]
)
def test_the_comparison_allows_another_run_id_but_not_another_answer(other):
    shown = "run aaaaaaaaaaaaaaaa\nRaft | 0.5123"
    assert_as_shown("run 0123456789abcdef\nRaft | 0.5119  \n", shown)
    with pytest.raises(AssertionError):
        assert_as_shown(other, shown)
