"""The rules that a query names only what the graph has."""

from collections.abc import Iterator

from graphprogram.core.spelling import suggestion
from graphprogram.language.issues import Issue
from graphprogram.language.program import ConditionalOp, RelationshipTest
from graphprogram.validation.schema_check import SchemaCheck
from graphprogram.validation.subject import Subject


def unknown_to_the_graph(subject: Subject) -> Iterator[Issue]:
    if schema := subject.target.schema:
        for step in subject.queries:
            for found in SchemaCheck(step.query, schema).findings():
                yield subject.query_issue(found.rule_id, found.message, found.hint, step, found.start)


def unknown_type_in_condition(subject: Subject) -> Iterator[Issue]:
    schema = subject.target.schema
    for place, statement in subject.steps:
        test = statement.operation.condition if isinstance(statement.operation, ConditionalOp) else None
        if schema and isinstance(test, RelationshipTest) and not schema.links.knows([test.type]):
            message = f"The graph has no relationship type `{test.type[:60]}`, so this test never holds."
            hint = suggestion(test.type, schema.links.names)
            yield subject.issue("V051", message, hint, place, "operation.condition.type")
