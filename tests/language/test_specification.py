"""The examples of the language's specification and of its decision record, which are not ours to ship."""

import json
import re

from graphprogram.core.settings import Limits
from graphprogram.language.forms import read_program
from tests.public_data import public_file


def document(name):
    return public_file(f"../reference/graph-program-{name}.txt").read_text("utf-8")


def between(text, start, end):
    return text.split(f"\n{start}\n", 1)[1].split(f"\n{end}\n", 1)[0]


def statements(given):
    found = read_program(given, Limits()).program.to_json()["statements"]
    for operation in (statement["operation"] for statement in found):
        if "query" in operation:
            limit = f" LIMIT {operation.pop('limit')}" if "limit" in operation else ""
            operation["query"] = " ".join(operation["query"].split()) + limit
    return found


def test_the_specifications_text_example_is_its_json_example(sample):
    as_json = json.loads(between(document("spec"), "JSON AST", "Equivalent text DSL"))
    as_text = between(document("spec"), "Equivalent text DSL", "Execution trace")
    assert sample.validate(as_text).errors == []
    assert statements(as_text) == statements(as_json)
    assert sample.convert(as_text, "json")["metadata"] == as_json["metadata"]


def test_the_decision_records_text_example_is_valid(sample):
    [text] = re.findall(r"```cypher\n.*?```", document("adr"), re.DOTALL)
    validation = sample.validate(text)
    assert (validation.errors, validation.max_operations) == ([], 5)
    assert sample.convert(sample.convert(text, "blocks"), "json") == sample.convert(text, "json")
