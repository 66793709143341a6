"""Holding a source's answer to the reference evaluator's."""

import json

from graphprogram.cypher import tree
from graphprogram.cypher.query import parse
from tests.sources.graphs import ask

_UNORDERED = ("collect", "keys", "labels")


def with_marker(text):
    """A query that may return only elements gets one more column, so that its rows are kept."""
    if not all(column.shape.may_hold_elements for column in parse(text).analysis.columns):
        return text
    ends = [branch.clauses[-1] for branch in parse(text).tree.branches]
    for end in reversed(ends):
        place = end.items[-1].end if end.items else text.index("*", end.start) + 1
        text = f"{text[:place]}, 0 AS marker{text[place:]}"
    return text


def both_answers(snapshot, reference, text, **params):
    """The source's rows and the reference's, without the order that Cypher leaves open."""
    query = parse(with_marker(text))
    expected = reference.rows(query, params)
    actual = ask(snapshot, query.text, **params).rows
    loose = any(
        isinstance(part, tree.PatternComprehension)
        or (isinstance(part, tree.Call) and part.name in _UNORDERED)
        for part in query.tree.walk()
    )
    return [
        sorted(json.dumps([_settled(cell, loose) for cell in row], sort_keys=True) for row in rows)
        for rows in (actual, expected)
    ]


def _settled(value, loose):
    if isinstance(value, list):
        items = [_settled(item, loose) for item in value]
        return sorted(items, key=lambda item: json.dumps(item, sort_keys=True)) if loose else items
    if isinstance(value, dict):
        return {key: _settled(item, loose) for key, item in value.items()}
    return round(float(value), 9) + 0.0 if type(value) in (int, float) else value
