"""The rules that a query is Cypher which we understand, and only reads the graph."""

from collections.abc import Iterator

from graphprogram.core.spelling import nearest
from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.problems import Fault
from graphprogram.language.issues import Issue
from graphprogram.validation.equivalents import equivalent
from graphprogram.validation.subject import Subject

_RULE_IDS = {
    Fault.TOO_DEEP: "V008",
    Fault.CREATE: "V010",
    Fault.SET: "V011",
    Fault.DELETE: "V012",
    Fault.MERGE: "V013",
    Fault.REMOVE: "V014",
    Fault.DROP: "V015",
    Fault.DETACH: "V016",
    Fault.UNSAFE: "V017",
    Fault.SYNTAX: "V031",
    Fault.UNSUPPORTED: "V032",
}


def parser_problems(subject: Subject) -> Iterator[Issue]:
    for step in subject.queries:
        for problem in step.query.problems:
            yield subject.query_issue(
                _RULE_IDS[problem.fault], problem.message, problem.hint, step, problem.start
            )


def foreign_calls(subject: Subject) -> Iterator[Issue]:
    settings = subject.target.settings
    functions = FUNCTIONS | {name.lower() for name in settings.allowed_functions}
    procedures = {name.lower() for name in settings.allowed_procedures}
    for step in subject.queries:
        for part in step.query.parts:
            if isinstance(part, tree.Call) and part.name not in functions:
                close = "." not in part.name and nearest(part.name, sorted(functions))
                message = f"`{part.function.text[:60]}` is not a built-in function of Cypher."
                hint = (
                    f"Did you mean `{close}`?"
                    if close
                    else "Use a built-in, or list it in the graph's `allowed_functions`."
                )
                name = part.function.text
            elif isinstance(part, tree.CallProcedure) and part.procedure.text.lower() not in procedures:
                message = f"The procedure `{part.procedure.text[:60]}` cannot be called from a program."
                hint = "Use MATCH or an `api` endpoint; describing the graph gives its labels and properties."
                name = part.procedure.text
            else:
                continue
            arguments = [step.query.code[each.start : each.end] for each in part.arguments]
            yield subject.query_issue("V017", message, equivalent(name, arguments) or hint, step, part.start)


def beyond_the_engine(subject: Subject, refused: frozenset[str]) -> Iterator[Issue]:
    """Report what the engine cannot run, in the statements that no other rule `refused`."""
    for step in subject.sound_queries:
        if str(step.place) not in refused:
            for problem in subject.target.unsupported(step.query):
                yield subject.query_issue(
                    _RULE_IDS[problem.fault], problem.message, problem.hint, step, problem.start
                )
