"""The dates and numbers that a query fixes, which we compute exactly and give the engine as parameters."""

import contextlib
import datetime as dt
from collections.abc import Callable, Iterator, Mapping

from graphprogram.core.cache import query_cache
from graphprogram.core.errors import QueryError
from graphprogram.core.statistics import is_extreme
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.clauses import Evaluator
from graphprogram.cypher.evaluator.departures import departures
from graphprogram.cypher.parts import bare, spelling
from graphprogram.cypher.query import ANY_NESTING, ParsedQuery, parse, spliced
from graphprogram.cypher.signatures import DATED, MOMENT
from graphprogram.cypher.temporal.constructors import read_iso
from graphprogram.cypher.temporal.moments import Moment
from graphprogram.cypher.types import ARITHMETIC, COMPARISONS, Types
from graphprogram.sources.evaluation.splits import needs_an_engine
from graphprogram.validation.property_types import property_types
from graphprogram.validation.schema_index import SchemaIndex

_CHEAP = tree.Constant | tree.Parameter | tree.Parenthesized | tree.Property | tree.Unary | tree.MapLiteral
_LONGEST = 2000


def _is_temporal(part: tree.Syntax) -> bool:
    return isinstance(part, tree.Call) and part.name.partition(".")[0] in MOMENT | {"duration", "timestamp"}


def _is_cheap(part: tree.Syntax) -> bool:
    """Whether a part has a time limit of its own, so that it need not run in a worker."""
    is_sum = isinstance(part, tree.Chain) and part.operators[0] in ARITHMETIC
    return is_sum or _is_temporal(part) or isinstance(part, _CHEAP | tree.MapEntry | tree.Name)


def _is_computed(part: tree.Syntax) -> bool:
    return _is_temporal(part) or isinstance(part, tree.Chain)


@query_cache
def _constant_parts(query: ParsedQuery, is_wanted: Callable[[tree.Syntax], bool]) -> list[tree.Expression]:
    """The largest expressions that read no row, are cheap, and hold a wanted part."""

    def largest(part: tree.Syntax) -> Iterator[tree.Expression]:
        within = (
            list(part.walk())
            if isinstance(part, tree.Expression) and part.end - part.start < _LONGEST
            else []
        )
        if isinstance(part, tree.Expression) and all(map(_is_cheap, within)) and any(map(is_wanted, within)):
            if not types[part].kinds & {"duration", "map"} or len(types[part].kinds) > 1:
                yield part
        else:
            for child in part.children():
                yield from largest(child)

    if not any(is_wanted(part) and _is_cheap(part) for part in query.parts):
        return []
    types = Types(query, {})
    return list(largest(query.tree))


@query_cache
def _candidates(query: ParsedQuery, schema: SchemaIndex) -> dict[tree.Expression, bool]:
    """The expressions that may be replaced, each with whether it is compared with a stored date."""
    types = Types(query, {}, property_types(query, schema))
    found = dict.fromkeys(_constant_parts(query, _is_temporal), False)
    for part in query.parts:
        if isinstance(part, tree.Chain) and len(part.operands) == 2 and part.operators[0] in COMPARISONS:
            for read, text in (part.operands, part.operands[::-1]):
                is_dated = isinstance(bare(read), tree.Property) and frozenset() < types[read].kinds <= DATED
                if is_dated and isinstance(text, tree.Constant | tree.Parameter):
                    found[text] = True
    return found


def constants_of(
    query: ParsedQuery, schema: SchemaIndex, params: Mapping[str, object], now: int
) -> dict[tree.Expression, object]:
    """The value of each such expression that the engine can hold. One that fails is left to fail later."""
    found: dict[tree.Expression, object] = {}
    for part, is_compared in _candidates(query, schema).items():
        with contextlib.suppress(QueryError), departures() as notes:
            value = Evaluator(query, params, now).compiled(part)({})
            if is_compared:
                value = read_iso(value, Moment("date")) if isinstance(value, str) else None
            if isinstance(value, Moment) and (is_compared or not value.zone_name):
                value = value.to_python()
            if isinstance(value, dt.date | dt.time | int | str) and not notes:
                found[part] = value
    return found


def with_constants(
    query: ParsedQuery, values: Mapping[str, Json], now: int, takes: Callable[[object], bool]
) -> tuple[ParsedQuery, dict[str, Json]]:
    """The query with each constant that a database `takes` as a parameter, and all parameters' values."""
    is_bound = len(values) == len(query.parameters)
    if not (is_bound and needs_an_engine(query) and (constants := _folded(query, values, now, takes))):
        return query, dict(values)
    query, parts = with_parameters(query, tuple(constants))
    return query, {**values, **{name: constants[part] for name, part in parts.items()}}


def _folded(
    query: ParsedQuery, params: Mapping[str, object], now: int, takes: Callable[[object], bool]
) -> dict[tree.Expression, object]:
    """The value of each constant date, number or string that a database `takes`."""
    found: dict[tree.Expression, object] = {}
    for part in _constant_parts(query, _is_computed):
        with contextlib.suppress(QueryError), departures() as notes:
            value = Evaluator(query, params, now).compiled(part)({})
            if isinstance(value, Moment) and not value.zone_name:
                value = value.to_python()
            if (
                isinstance(value, dt.date | int | float | str)
                and takes(value)
                and not (notes or is_extreme(value))
            ):
                found[part] = value
    return found


@query_cache
def with_parameters(
    query: ParsedQuery, parts: tuple[tree.Expression, ...]
) -> tuple[ParsedQuery, dict[str, tree.Expression]]:
    """The query with a parameter in the place of each part, and the part for each parameter's name."""
    stem = "constant_"
    while stem in query.text:
        stem += "_"
    alike: dict[str, str] = {}
    names = {part: alike.setdefault(spelling(query.code, part), f"{stem}{len(alike)}") for part in parts}
    edits = sorted((part.start, part.end, f" ${name} ") for part, name in names.items())
    text = spliced(query.code, 0, len(query.code), edits)
    return parse(text, ANY_NESTING), {name: part for part, name in names.items()}
