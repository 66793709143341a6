"""What must hold of each parser for any input. A target raises on a find, and is true if it accepts."""

import json
import re
import tempfile
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path

from graphprogram.core.errors import GraphProgramError
from graphprogram.core.rdf import literals, terms
from graphprogram.core.rdf.dataset import MAX_DEPTH
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.cypher.edits import with_limit
from graphprogram.cypher.query import parse
from graphprogram.endpoints.analytics.expressions import reader as formulas
from graphprogram.endpoints.analytics.expressions.functions import Kind
from graphprogram.endpoints.analytics.expressions.tree import Weight
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.endpoints.paths import parser as paths
from graphprogram.endpoints.quads.term_parser import parse_term
from graphprogram.importers.detection import recognise_files
from graphprogram.importers.import_warnings import Warnings
from graphprogram.importers.importer import import_graph
from graphprogram.importers.options import ImportOptions
from graphprogram.language.forms import in_form, read_program
from graphprogram.language.issues import UnreadableError
from graphprogram.language.json_limits import check_json, decode_at
from graphprogram.language.program import CypherOp, walk
from graphprogram.sources.embedded.dialect import translate
from graphprogram.sources.embedded.dialect.writer import Vocabulary
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.validation.endpoint_params import LanguageError
from graphprogram.validation.schema_index import SchemaIndex
from graphprogram.validation.subject import Target, Use
from graphprogram.validation.validator import validate
from tests import programs
from tests.cypher.rewriter import Rewriter

LIMITS = Limits()
VALUES = {"name": "text", "other": "", "n": 2, "x": 1e308, "W_IDS": ["a", "b"]}
_SCOPES = (
    formulas.Scope(Kind.TRUTH, degree=True),
    formulas.Scope(Kind.NUMBER, weights={weight.value: weight for weight in Weight}),
)
_FIELD_VALUES = (None, 0, -1.5, 2**63, "text", True, [1, "a", [None]], {"k": 1})
_POINTS_ELSEWHERE = re.compile(rb"@context|@import|SYSTEM|PUBLIC")


@cache
def _sample():
    with tempfile.TemporaryDirectory() as home:
        folder, data = GraphFolder(Path(home), "sample"), Path(files("graphprogram") / "sample")
        schema = import_graph([data], folder, GraphSettings(), ImportOptions()).graph_schema
    vocabulary = Vocabulary(schema, (), None)
    return Target(
        LIMITS, ENDPOINTS, schema=SchemaIndex(schema), unsupported=lambda q: translate(q, vocabulary).problems
    )


def validated(given, *, by_the_engine=True):
    """By every rule, against the sample graph on the embedded engine."""
    target = _sample() if by_the_engine else replace(_sample(), unsupported=lambda query: ())
    draft = read_program(given, LIMITS)
    result = validate(draft, target, Use())
    assert all(found.message and found.hint for found in result.errors + result.warnings)
    assert draft.whole or not result.valid
    result.model_dump_json()
    return draft, result


def _text(data):
    """With any half of a surrogate pair, which JSON can carry. A request with one reaches no endpoint."""
    try:
        return data.decode(errors="surrogatepass")
    except UnicodeDecodeError:
        return data.decode(errors="ignore")


def cypher(data):
    query = parse(text := _text(data))
    assert query.parsed or query.problems
    assert all(0 <= query.written_offset(problem.start) <= len(text) for problem in query.problems)
    if not query.problems:
        assert Rewriter(query).render(query.tree) == query.code[query.tree.start : query.tree.end]
        limited = with_limit(query, 1)
        assert not limited.problems, limited.text
        assert [c.name for c in limited.analysis.columns] == [c.name for c in query.analysis.columns]
    return validated(programs.program(programs.cypher(text, "!")))[1].valid


def program(data):
    draft, _ = validated(_text(data))
    if not (draft.program and draft.whole):
        return False
    for form in ("text", "blocks", "json"):
        again = read_program(in_form(draft.program, form), LIMITS)
        # Another form may be longer or deeper, and so past a limit.
        if [found.rule_id for found in again.issues] != ["V008"]:
            assert again.whole, (form, again.issues)
            assert _content(again.program) == _content(draft.program), form
    return True


def _content(read):
    """Without the space around queries, which the text form does not keep."""
    copy = read.model_copy(deep=True)
    for _, statement in walk(copy.statements):
        if isinstance(statement.operation, CypherOp):
            statement.operation.__dict__["query"] = statement.operation.query.strip()
    return json.dumps(copy.to_json(), sort_keys=True)


def _read(parser, text, *more):
    try:
        return parser(text, *more)
    except LanguageError as error:
        assert error.hint
        assert 0 <= error.offset <= len(text)
        str(error).encode()
        return None


def path(data):
    query = _read(paths.parse, data.decode(errors="ignore"), VALUES, LIMITS)
    if query:
        assert all(1 <= segment.least <= 4 and 1 <= segment.most <= 4 for segment in query.segments)
    return query is not None


def formula(data):
    text = data.decode(errors="ignore")
    read = [_read(formulas.read, text, scope, VALUES, LIMITS.max_nesting) for scope in _SCOPES]
    for expression in filter(None, read):
        function, count = expression.function(), len(expression.inputs)
        for first in range(len(_FIELD_VALUES)):
            function(*[_FIELD_VALUES[first]] * count)
            function(*(_FIELD_VALUES[(first + n) % len(_FIELD_VALUES)] for n in range(count)))
    return any(read)


def term(data):
    text = data.decode(errors="ignore")
    if text.startswith("{"):
        try:
            check_json(document := decode_at(text, 0, LIMITS)[0], LIMITS)
            read = parse_term(document, VALUES)
        except (UnreadableError, ValueError):
            return False
    elif not (read := _read(parse_term, text, VALUES)):
        return False
    json.dumps(read, ensure_ascii=False).encode()
    if read.kind == "l":
        assert terms.from_json(read.to_json(), MAX_DEPTH) == read
        if value := literals.value_of(read):
            assert isinstance(value.magnitude, float | None)
        for other in (read, terms.literal("1", "xsd:float"), terms.literal("1", "xsd:decimal")):
            assert literals.compares(read, "<", other) == literals.compares(other, ">", read)
    return True


def _on_a_file(data, work):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "file")).write_bytes(data)
        try:
            work(file)
        except GraphProgramError as error:
            assert error.hint
            str(error).encode()
            return False
    return True


def detection(data):
    return _on_a_file(data, lambda file: recognise_files([file], ImportOptions(), Warnings()))


def importing(data):
    def whole(file):
        folder = GraphFolder(file.parent / "home", "g")
        import_graph([file], folder, GraphSettings(), ImportOptions()).model_dump_json()

    # Nothing is ever fetched, but a made-up address is no way to show it.
    return not (b"//" in data and _POINTS_ELSEWHERE.search(data)) and _on_a_file(data, whole)


TARGETS = {
    "cypher": cypher,
    "text": program,
    "json": program,
    "path": path,
    "formula": formula,
    "term": term,
    "detection": detection,
    "importing": importing,
}
