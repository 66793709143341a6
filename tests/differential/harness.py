"""The differential harness: one query on a real Neo4j and through the whole product, and the verdict."""

import datetime as dt
import json
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from neo4j import Query
from neo4j.exceptions import Neo4jError

from graphprogram.core.errors import GraphProgramError
from graphprogram.core.graph import NodeId
from graphprogram.cypher import tree
from graphprogram.cypher.query import parse
from graphprogram.cypher.shapes import ANY
from graphprogram.language.issues import InvalidProgramError
from graphprogram.sources.answers import reduce_rows
from graphprogram.sources.bolt.values import converted_items
from tests.differential.random_expressions import VALUES, expression_query
from tests.differential.scenarios import scenarios
from tests.differential.stored_values import STORED, stored_query
from tests.programs import cypher, program
from tests.public_data import tck_queries, text2cypher_queries
from tests.servers.loading import bolt_driver, load_bolt, with_concept_ids
from tests.servers.tables import table_shaped, with_table_ids
from tests.sources.comparison import with_marker
from tests.sources.graphs import TANGLE, movies
from tests.sources.random_queries import RandomQuery
from tests.sources.remote.test_same_results import without_cuts

VERDICTS = RIGHT, REFUSED, WARNED, LISTED, WRONG = "right", "refused", "warned", "listed", "wrong"
_LISTED = re.compile(
    r"9007199254740993 [=>] 9007199254740992\.0"  # An integer is compared with a float that cannot hold it.
    r"|duration\('P100Y'\) / 0\.7"  # A duration beyond 2^53 nanoseconds is scaled by a float.
    r"|' \+ \(atan2\(n\._integer, n\._float"  # The last digit of a float is made into text.
    r"|CASE \(n\._time \+ n\._string"  # An ISO 8601 string is taken for a time.
)
"""The queries whose answers differ only in precision, or in reading an ISO 8601 string as a date."""
_DEGREE = re.compile(r"[<>=] \(+(COUNT \{|size\(\[\(n\))|(\(\) \}|o\.whole\]\))\)+ [<>=]")
"""A comparison with a node's degree, on which Neo4j itself fails for an integer beyond 32 bits."""
_UNSPECIFIED = re.compile(r"rand\(|\b(id|elementId|timestamp)\(|\b(date|\w*time)(\.\w+)?\(\)", re.IGNORECASE)
_SORTED = re.compile(r"ORDER BY x( ASC| DESC)?( SKIP \d)?( LIMIT \d)?$")
_TIES = re.compile(r"\.number\b.* RETURN min\(v\)")
_ZONED = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)")
_UNORDERED = ("collect", "keys", "labels")
_TIME = re.compile(r"(.*T|)(\d\d:\d\d)(:\d\d)?(\.\d+)?(Z|[+-][\d:]+)?(?:\[.*\])?")


class Case(NamedTuple):
    suite: str
    graph: str
    query: str
    params: dict
    expected: list | None
    """The rows, or None for an error."""
    error: str = ""


def graphs(as_tables=False):
    plain = {"tangle": TANGLE, "movies": movies(), "values": VALUES, "stored": STORED}
    plain = {name: table_shaped(*graph) for name, graph in plain.items()} if as_tables else plain
    return {name: (with_concept_ids(nodes), edges) for name, (nodes, edges) in plain.items()}


def queries(expressions, patterns, stored, seed):
    """The suite, graph and text of each query whose answer Neo4j gives."""
    seeds = range(seed * 1_000_000, (seed + 1) * 1_000_000)
    for suite, graph, texts in (
        ("TCK queries", "tangle", tck_queries()),
        ("edge cases", "tangle", _edge_cases()),
        ("text2cypher", "movies", text2cypher_queries("movies")),
        ("random patterns", "tangle", [RandomQuery(each).text() for each in seeds[:patterns]]),
        ("random expressions", "values", map(expression_query, seeds[:expressions])),
        ("stored values", "stored", map(stored_query, seeds[:stored])),
    ):
        for text in texts:
            query = parse(text)
            if suite == "stored values":  # Its cuts leave no row open.
                yield suite, graph, text
            elif not (query.parameters or _UNSPECIFIED.search(text)):
                yield suite, graph, text if query.problems else with_marker(_without_open_cuts(query))


def _edge_cases():
    lines = Path(__file__).with_name("edge_cases.cypher").read_text("utf-8").splitlines()
    return [line for line in lines if not line.startswith("//")]


def _without_open_cuts(query):
    """A valid SKIP or LIMIT is taken out where ties or the order of matches leave its rows open."""
    is_open = "MATCH" in query.text and not re.search(r"(SKIP|LIMIT) (\D|\d+\.)", query.text)
    return without_cuts(query.text) if is_open else query.text


def recorded(server, expressions, patterns, stored, seed=0, as_tables=False):
    """Every case with the answer that it must get, and the graphs by name."""
    url, held = server.create_database(), graphs(as_tables)
    texts = list(queries(expressions, patterns, stored, seed))
    if as_tables:
        texts = [(s, g, with_table_ids(text) if s == "random patterns" else text) for s, g, text in texts]
    with (
        bolt_driver(url) as driver,
        driver.session(database=urlsplit(url).path[1:], notifications_min_severity="OFF") as session,
    ):
        cases, made = scenario_cases(session)
        for name, graph in held.items():
            session.run("MATCH (n) DETACH DELETE n").consume()
            names = {own: given for given, own in load_bolt(url, *graph)[1].items()}
            own = [each for each in texts if each[1] == name]
            cases += [Case(*each, {}, *neo4j_rows(session, each[2], names)) for each in own]
    return cases, held | made


def neo4j_rows(session, text, names):
    """Neo4j's rows as the product shows them, and its error. `names` has each node's concept id."""
    try:
        rows = [converted_items(row) for row in session.run(Query(text, timeout=20))]
    except Neo4jError as error:
        return None, error.message

    def named(value):
        if isinstance(value, dict):
            return {key: named(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(named, value))
        return names[value] if type(value) is NodeId else value

    marked = reduce_rows([[*row, 0] for row in rows], [ANY] * (len(rows[0]) + 1 if rows else 1), len(rows))
    return [named(row[:-1]) for row in marked.rows], ""


def scenario_cases(session):
    """The TCK's scenarios, and the graphs that they set up. One that no import can hold is left out."""
    cases, made = [], {}
    for number, each in enumerate(scenarios()):
        name = f"scenario-{number}" if each.setup else "empty"
        with session.begin_transaction() as transaction:
            for statement in each.setup:
                transaction.run(statement).consume()
            graph = _exported(transaction)
            transaction.rollback()
        if graph is not None:
            made[name] = graph
            params = {key: literal(text) for key, text in each.params.items()}
            rows = each.rows and [list(map(literal, row)) for row in each.rows]
            if "Ellipsis" not in str(rows):
                cases.append(Case("TCK scenarios", name, each.query, params, rows))
    return cases, made


def _exported(transaction):
    nodes = transaction.run("MATCH (n) RETURN elementId(n), labels(n), properties(n)").values()
    edges = transaction.run("MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)")
    graph = [[(*row[:-1], converted_items(row[-1:])[0]) for row in rows] for rows in (nodes, edges.values())]
    for element, row in zip(graph[0], nodes, strict=True):
        for key, value in row[-1].items():
            is_cut = getattr(value, "nanosecond", 0) % 1000 or hasattr(value, "months")
            if is_cut or "/" in str(getattr(element[-1][key], "tzinfo", "")):
                return None
    return [(name, tuple(labels), stored) for name, labels, stored in graph[0]], graph[1]


def literal(text):
    """The value of a cell, or Ellipsis for a node, whose id the scenario does not give."""

    def value(part):
        match part:
            case tree.Constant():
                return part.value
            case tree.Unary():
                return -value(part.operand)
            case tree.ListLiteral():
                return list(map(value, part.items))
            case tree.MapLiteral():
                return {entry.key.text: value(entry.value) for entry in part.entries}
        return ...

    query = parse(f"RETURN {text}")
    return value(query.tree.branches[0].clauses[0].items[0].expression) if query.parsed else ...


def verdict(service, case):
    """How the product's answer compares, and that answer."""
    try:
        run = service.execute(program(cypher(case.query)), graph=case.graph, params=case.params)
    except GraphProgramError as error:
        issues = error.validation.errors if isinstance(error, InvalidProgramError) else []
        return RIGHT if case.expected is None else REFUSED, [(e.rule_id, e.message) for e in issues] or str(
            error
        )
    if run.aborted:
        return RIGHT if case.expected is None else REFUSED, run.aborted.reason
    output = run.log[0].output or {"rows": []}
    if case.expected is not None and _agree(parse(case.query), output, case.expected):
        return RIGHT, output["rows"]
    notes = [warning for warning in run.log[0].warnings or () if "Neo4j" in warning]
    if notes or any(each.rule_id in ("V054", "V055") for each in run.warnings):
        return WARNED, output["rows"]
    is_listed = case.expected and (
        _differs_in_ties(output["rows"], case.expected)
        or _LISTED.search(case.query)
        or _agree(parse(case.query), output, case.expected, 9)
    )
    is_listed = is_listed or (
        _DEGREE.search(case.query) and case.error.startswith("Expected an integer between")
    )
    return LISTED if is_listed else WRONG, output["rows"]


def _differs_in_ties(ours, theirs):
    """Whether sorted datetimes differ only in the order of those that are one instant."""

    def instants(rows):
        return [
            dt.datetime.fromisoformat(cell) if _ZONED.fullmatch(str(cell)) else cell
            for row in rows
            for cell in row
        ]

    return sorted(map(str, ours)) == sorted(map(str, theirs)) and instants(ours) == instants(theirs)


def _agree(query, output, expected, digits=12):
    parts = list(query.tree.walk())
    loose = any(
        isinstance(part, tree.PatternComprehension) or getattr(part, "name", "") in _UNORDERED
        for part in parts
    )
    ours, theirs = (
        [json.dumps([_settled(cell, loose, digits) for cell in row], sort_keys=True) for row in rows]
        for rows in (output["rows"], expected)
    )
    if output.get("truncated"):
        return output["total_rows"] == len(theirs) and not Counter(ours) - Counter(theirs)
    is_sorted = _SORTED.search(query.text)
    if is_sorted or _TIES.search(query.text):
        # Of values that tie, such as 1 and 1.0, either may come first or stand for both.
        ours, theirs = (
            [re.sub(r"-?(?<!\d)0\.0\b|\.0\b", _whole, row) for row in rows] for rows in (ours, theirs)
        )
    return ours == theirs if is_sorted else sorted(ours) == sorted(theirs)


def _whole(found):
    return "" if found[0] == ".0" else "0"


def _settled(value, loose, digits):
    """A value without what the docs leave open: a float's last digits, and how a time is spelled."""
    if isinstance(value, list):
        items = [_settled(item, loose, digits) for item in value]
        return sorted(items, key=lambda item: json.dumps(item, sort_keys=True)) if loose else items
    if isinstance(value, dict):
        return {key: _settled(item, loose, digits) for key, item in value.items()}
    if isinstance(value, str) and (time := _TIME.fullmatch(value)):
        day, minute, second, fraction, offset = time.groups("")
        return f"{day}{minute}{second or ':00'}{fraction.rstrip('0').rstrip('.')}{offset}"
    return float(f"{value:.{digits}g}") + 0.0 if type(value) is float else value


def compare(service, cases):
    """The count of each verdict in each suite, and every case that is not right."""
    counts, faults = defaultdict(Counter), []
    for case in cases:
        outcome, answer = verdict(service, case)
        counts[case.suite][outcome] += 1
        if outcome != RIGHT:
            faults.append((outcome, case, answer))
    return counts, faults
