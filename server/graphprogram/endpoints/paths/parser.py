"""The parser of path queries, which refuses the patterns that the language leaves out."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from graphprogram.core.graph import Direction
from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.values import Json
from graphprogram.endpoints.paths.query import (
    MAX_DEPTH,
    Condition,
    Count,
    PathError,
    PathQuery,
    Segment,
    Selector,
)
from graphprogram.endpoints.paths.scanner import Scanner

_T = TypeVar("_T")

_SELECTORS = 'Write `"text"`, `@id`, `type:X` or `type:X ~ "text"`.'
_EDGES = "An edge is `-[*]->`, `<-[*]-` or `<-[*]->`, with any depth after the `]`: `-[*]{,4}->`."
_RELATIONS = "Write `[*]` for any relation, `[knows, met]` for those like some terms, or `[!enemy]`."
_DEPTHS = "A depth is `{3}`, `{1,4}`, `{,4}` or `{2,}`."
_CONDITIONS = 'Write conditions as `{country: "US", runways >= 2, region: ["US-TX", "US-CA"]}`.'
_COUNTS = "End with `| count`, `| count by type` or `| count by PROPERTY`."
_COMPARISONS = ("!=", "<=", ">=", "<", ">", "=")


def parse(text: str, values: Mapping[str, Json], limits: Limits) -> PathQuery:
    """Parse a path query, or raise a PathError. `values` are those of `$name`."""
    if len(text.encode(errors="replace")) > limits.max_query_bytes:
        message = f"The query is over {limits.max_query_bytes:,} bytes ({setting_name('max_query_bytes')})."
        raise PathError("unsupported_query", message, "Shorten it.", text, 0, too_deep=True)
    scanner = Scanner(text, values)
    start = scanner.offset
    first = _selector(scanner)
    if first is None:
        raise scanner.expected("an entry point", _SELECTORS)
    entry = (first, second) if (second := _selector(scanner)) else (first,)

    segments: list[Segment] = []
    while scanner.sees("-", "<"):
        if not any(selector.is_anchored for selector in entry):
            raise scanner.error(
                "A query with hops cannot start from a type alone.",
                'Start from `type:X ~ "text"`, `"text"` or `@id`. In a program, `@$W_IDS` starts from W.',
                start,
                "invalid_entry_point",
            )
        if len(segments) == limits.max_nesting:
            message = f"The query chains over {limits.max_nesting} edges ({setting_name('max_nesting')})."
            hint = "Use fewer and deeper ones."
            raise PathError("unsupported_query", message, hint, text, scanner.offset, too_deep=True)
        segments.append(_segment(scanner))

    count = _count(scanner) if scanner.take("|") else None
    if not scanner.at_end:
        if count:
            raise scanner.expected("the end of the query", _COUNTS)
        hint = f'{_EDGES} A type and a text are joined as `type:X ~ "text"`.'
        raise scanner.expected("an edge, `| count` or the end of the query", hint)
    return PathQuery(text, entry, tuple(segments), count)


def _selector(scanner: Scanner) -> Selector | None:
    if scanner.take("@"):
        ids = _ids(scanner)
        return Selector(ids=ids, conditions=_conditions(scanner))
    if scanner.take("type:"):
        types = _listed(
            scanner, lambda: _name(scanner, "a type", "Write `type:person` or `type:file,event`.")
        )
        conditions = _conditions(scanner)
        if not scanner.take("~"):
            return Selector(types, conditions)
        if (text := _text(scanner)) is None:
            raise scanner.expected("a text in double quotes", 'Write `type:X ~ "text"`.')
        return Selector(types, conditions + _conditions(scanner), text=text)
    text = _text(scanner)
    return None if text is None else Selector(text=text, conditions=_conditions(scanner))


def _listed(scanner: Scanner, read: Callable[[], _T]) -> tuple[_T, ...]:
    items = [read()]
    while scanner.take(","):
        items.append(read())
    return tuple(items)


def _text(scanner: Scanner) -> str | None:
    start = scanner.offset
    text: str | None = scanner.quoted() if scanner.sees('"') else scanner.parameter("a string", str)
    if text is not None and not text.strip():
        raise scanner.error("This text is empty.", "Put some words in it.", start)
    return text


def _name(scanner: Scanner, what: str, hint: str) -> str:
    if name := scanner.word() or _text(scanner):
        return name
    raise scanner.expected(what, hint)


def _ids(scanner: Scanner) -> tuple[str, ...]:
    given = scanner.parameter("an id or a list of ids", str, int, list)
    if given is not None:
        return tuple(dict.fromkeys(map(str, given if isinstance(given, list) else [given])))
    if id_ := scanner.word(colons=True) or scanner.quoted():
        return (id_,)
    raise scanner.expected("an id", 'Write `@george_washington`, or `@"an id with other characters"`.')


def _conditions(scanner: Scanner) -> tuple[Condition, ...]:
    if not scanner.take("{"):
        return ()
    conditions = _listed(scanner, lambda: _condition(scanner))
    scanner.expect("}", _CONDITIONS)
    return conditions


def _condition(scanner: Scanner) -> Condition:
    key = _name(scanner, "a property", _CONDITIONS)
    comparison = "=" if scanner.take(":") else next(filter(scanner.take, _COMPARISONS), None)
    if comparison is None:
        raise scanner.expected("`:` or a comparison", _CONDITIONS)
    if comparison == "=" and scanner.take("["):
        values = _listed(scanner, lambda: _value(scanner))
        scanner.expect("]", _CONDITIONS)
        return Condition(key, comparison, values)
    return Condition(key, comparison, (_value(scanner),))


def _value(scanner: Scanner) -> Json:
    if scanner.sees('"'):
        return scanner.quoted()
    for word, truth in (("true", True), ("false", False)):
        if scanner.keyword(word):
            return truth
    value = scanner.parameter("a string or a number", str, int, float, bool)
    if value is None and (value := scanner.number()) is None:
        raise scanner.expected("a text in double quotes, a number, `true` or `false`", _CONDITIONS)
    return value


def _segment(scanner: Scanner) -> Segment:
    backward = scanner.take("<-[")
    if not backward and not scanner.take("-["):
        raise scanner.expected("an edge", _EDGES)
    terms_start = scanner.offset
    signed = () if scanner.take("*") else _listed(scanner, lambda: _term(scanner))
    scanner.expect("]", _RELATIONS)
    least, most = _depth(scanner) if scanner.sees("{") else (1, 1)
    direction: Direction
    if scanner.take("->"):
        direction = "both" if backward else "outgoing"
    elif backward and scanner.take("-"):
        direction = "incoming"
    else:
        raise scanner.expected("`-` or `->`" if backward else "`->`", _EDGES)

    terms = tuple(term for negated, term in signed if not negated)
    if terms and most > 1:
        raise scanner.error(
            "Relation terms match a single hop, and cannot have a depth.",
            f"Write `[*]{{{least},{most}}}` for any relation, or chain single hops.",
            terms_start,
            "unsupported_query",
        )
    target = _selector(scanner)
    if target is None and (scanner.at_end or scanner.sees("-", "<", "|")):
        raise scanner.error("This edge has no target.", _SELECTORS, code="unsupported_query")
    if target is None:
        raise scanner.expected("a target", _SELECTORS)
    return Segment(direction, terms, tuple(term for negated, term in signed if negated), least, most, target)


def _term(scanner: Scanner) -> tuple[bool, str]:
    return scanner.take("!"), _name(scanner, "a relation", _RELATIONS)


def _depth(scanner: Scanner) -> tuple[int, int]:
    start = scanner.offset
    scanner.take("{")
    least = most = _hops(scanner)
    is_given = False
    if scanner.take(","):
        is_given = scanner.sees("$")
        least, most = least or 1, _hops(scanner) or MAX_DEPTH
    if least is None or most is None:
        raise scanner.expected("a number of hops", _DEPTHS)
    scanner.expect("}", _DEPTHS)
    # Until a run gives it a value, a parameter stands in as 1.
    if least > most and not (is_given and most == 1):
        raise scanner.error(
            f"No path has from {least} to {most} hops.", "Put the smaller number first.", start
        )
    return least, most


def _hops(scanner: Scanner) -> int | None:
    start = scanner.offset
    hops = scanner.parameter("a number", int, float) if scanner.sees("$") else scanner.number()
    if hops is None:
        return None
    if hops > MAX_DEPTH:
        raise scanner.error(
            f"An edge spans at most {MAX_DEPTH} hops.",
            f"Write `{{,{MAX_DEPTH}}}`, and go further with another edge after its target.",
            start,
            "unsupported_query",
        )
    if hops not in range(1, MAX_DEPTH + 1):
        raise scanner.error(f"A number of hops is a whole number from 1 to {MAX_DEPTH}.", _DEPTHS, start)
    return int(hops)


def _count(scanner: Scanner) -> Count:
    if not scanner.keyword("count"):
        raise scanner.expected("`count`", _COUNTS)
    if not scanner.keyword("by"):
        return Count()
    if scanner.keyword("type"):
        return Count(by_type=True)
    return Count(by_property=_name(scanner, "`type` or a property", _COUNTS))
