"""The split of a query into a head, which the engine runs, and a tail, which our evaluator does."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.clauses import Tail
from graphprogram.cypher.evaluator.patterns import can_match
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.parts import bare, conjuncts, declared_in, free_in, has_star, names_in, selects
from graphprogram.cypher.query import ANY_NESTING, ParsedQuery, parse
from graphprogram.cypher.shapes import Kind
from graphprogram.cypher.signatures import SIGNATURES
from graphprogram.sources.evaluation.exactness import BOOLEAN, Exactness
from graphprogram.sources.translation.analysis import grouping, passed_on


class Split(NamedTuple):
    """One branch of a query."""

    head: ParsedQuery | None
    """The query for the rows with which `tail` starts. None to start with one empty row."""
    tail: Tail


def beyond_the_evaluator(parts: Iterable[tree.Syntax]) -> bool:
    return any(_is_foreign(part) or (isinstance(part, tree.Path) and not can_match(part)) for part in parts)


def needs_an_engine(query: ParsedQuery) -> bool:
    """Whether a query reads the graph, or may make many rows, at which an engine is faster."""
    has_range = any(isinstance(part, tree.Call) and part.name == "range" for part in query.parts)
    return has_range or _reads_the_graph(query.tree)


def without_heads(query: ParsedQuery) -> list[Split]:
    return [Split(None, Tail(branch.clauses)) for branch in query.tree.branches]


def split_branches(exactness: Exactness, refused: Sequence[int], *, is_remote: bool = False) -> list[Split]:
    """Split each branch at its first part that is inexact, or that holds one of the `refused` offsets.

    With `is_remote` the head also computes the patterns in the tail's first expressions, for each of
    which the evaluator would need a round trip a row.
    """
    splitter = _Splitter(exactness, refused, is_remote)
    return [splitter.branch(branch.clauses) for branch in exactness.query.tree.branches]


def _is_foreign(part: tree.Syntax) -> bool:
    return isinstance(part, tree.CallProcedure) or (
        isinstance(part, tree.Call) and part.name not in SIGNATURES
    )


def _reads_the_graph(*parts: tree.Syntax) -> bool:
    return any(isinstance(each, tree.Path) or _is_foreign(each) for part in parts for each in part.walk())


class _Splitter:
    def __init__(self, exactness: Exactness, refused: Sequence[int], is_remote: bool) -> None:
        self._query, self._analysis = exactness.query, exactness.analysis
        self._exactness, self._refused, self._is_remote = exactness, refused, is_remote

    def _is_exact(self, part: tree.Syntax) -> bool:
        return not any(part.start <= at < part.end for at in self._refused) and self._exactness.holds(part)

    def _text(self, part: tree.Syntax) -> str:
        return self._query.code[part.start : part.end]

    def branch(self, clauses: Sequence[tree.Clause]) -> Split:
        place = next((at for at, each in enumerate(clauses) if not self._is_exact(each)), len(clauses) - 1)
        texts, tail = list(map(self._text, clauses[:place])), Tail(clauses[place:])
        first = clauses[place]
        if isinstance(first, tree.Match | tree.Projection) and self._only_its_condition_is_inexact(first):
            assert first.where
            every = conjuncts(first.where)
            exact = [each for each in every if self._is_exact(each) and self._exactness.has(each, BOOLEAN)]
            condition = " AND ".join(f"({self._text(each)})" for each in exact)
            before = self._query.code[first.start : first.where.start].rstrip()[: -len("WHERE")].rstrip()
            texts.append(f"{before}{' WHERE ' * bool(exact)}{condition}")
            place += 1
            tail = Tail(clauses[place:], [each for each in every if each not in exact])
        split = self._with_head(" ".join(texts), tail) if texts or self._is_remote else Split(None, tail)
        is_useful = _reads_the_graph(*clauses[:place], *(alike[0] for alike in split.tail.computed))
        return split if is_useful else Split(None, Tail(clauses))

    def _only_its_condition_is_inexact(self, clause: tree.Match | tree.Projection) -> bool:
        if not clause.where or any(clause.start <= at < clause.where.start for at in self._refused):
            return False
        if isinstance(clause, tree.Match):
            can_wait = not (clause.optional or any(map(selects, clause.paths)))
        else:
            passed = {column.name for column in self._analysis.projections[clause]}
            repeats = any(part in self._analysis.projected for part in clause.where.walk())
            can_wait = not repeats and {each.name for each in free_in(self._analysis, clause.where)} <= passed
        others = (part for part in clause.children() if part is not clause.where)
        return can_wait and self._exactness.own(clause) and all(map(self._is_exact, others))

    def _with_head(self, text: str, tail: Tail) -> Split:
        """End the engine's clauses with the values that the tail reads, for as few rows as will do."""
        first = tail.clauses[0]
        projection = first if isinstance(first, tree.Projection) and not tail.tests else None
        grouped = self._grouped(projection, tail) if projection else None
        tail = grouped or self._row_by_row(text, tail)
        values = [
            *map(quote_name, tail.variables),
            *(f"{quote_name(name)}.{quote_name(key)}" for name, key in tail.properties),
            *(self._value(alike[0]) for alike in tail.computed),
        ]
        is_aggregating = projection in self._analysis.aggregating
        window = ""
        if projection and (not (projection.distinct or is_aggregating) or grouped):
            window = "" if projection.distinct and is_aggregating else self._first_rows(projection, values)
        columns = ", ".join(f"{value} AS `column {place}`" for place, value in enumerate(values)) or "1"
        keyword = "RETURN DISTINCT" if grouped and not is_aggregating else "RETURN"
        return Split(parse(f"{text} {keyword} {columns}{window}", ANY_NESTING), tail)

    def _value(self, part: tree.Expression) -> str:
        is_test = isinstance(part, tree.PatternExpression) and not part.path.selector
        return f"exists({self._text(part)})" if is_test else self._text(part)

    def _grouped(self, clause: tree.Projection, tail: Tail) -> Tail | None:
        """The tail for the engine's groups, if it computes a projection's keys and aggregates exactly."""
        if not (clause.distinct or clause in self._analysis.aggregating):
            return None
        parts, exactness = grouping(self._query, clause), self._exactness
        keys = {key.name: key.item.expression for key in parts.keys if key.item and not passed_on(key)}
        if parts.ungrouped and not names_in(*parts.ungrouped) <= parts.variables.keys():
            return None
        if not all(map(self._is_exact, (*keys.values(), *parts.aggregates))):
            return None
        if not all(exactness.groups(exactness.types.of_column(key)) for key in parts.keys):
            return None
        repeats = [[part for part, name in parts.repeats.items() if name == key] for key in keys]
        computed = [[key, *alike] for key, alike in zip(keys.values(), repeats, strict=True)]
        computed += ([call] for call in parts.aggregates)
        return tail._replace(variables=list(parts.variables), computed=computed, is_grouped=True)

    def _row_by_row(self, text: str, tail: Tail) -> Tail:
        later = [*tail.tests, *tail.clauses]
        scope = parse(f"{text} RETURN *", ANY_NESTING).analysis.columns
        if self._is_remote:
            first = tail.clauses[0]
            soon = [*tail.tests, *(first.items if isinstance(first, tree.Projection) else ())]
            tail = tail._replace(
                computed=[[part] for each in soon for part in self._for_the_engine(each, each)]
            )
        parts = list(tail.parts())
        used = {part.name for part in parts if isinstance(part, tree.Variable)}
        shapes = {each.name: each.shape for each in scope if each.name in used or any(map(has_star, later))}
        reads = dict.fromkeys(
            (part.subject.name, part.key.text)
            for part in parts
            if isinstance(part, tree.Property) and isinstance(part.subject, tree.Variable)
            if part.subject.name in shapes and shapes[part.subject.name].kind in (Kind.NODE, Kind.LINK)
        )
        return tail._replace(variables=list(shapes), properties=list(reads))

    def _for_the_engine(self, part: tree.Syntax, whole: tree.Syntax) -> Iterator[tree.Expression]:
        """The exact patterns and foreign calls in a part that read nothing which `whole` declares."""
        inner = bare(part.arguments[0]) if isinstance(part, tree.Call) and part.arguments else part
        has_pattern = isinstance(part, tree.Subquery | tree.PatternComprehension) or (
            isinstance(inner, tree.PatternExpression) and not aggregates_in(part)
        )
        if not (isinstance(part, tree.Expression) and (has_pattern or _is_foreign(part))):
            for child in part.children():
                yield from self._for_the_engine(child, whole)
            return
        local = {self._analysis.bindings[each] for each in declared_in(self._analysis, whole)}
        if isinstance(whole, tree.Item) and whole.alias:
            local.discard(self._analysis.bindings.get(whole.alias))
        is_free = local.isdisjoint(self._analysis.bindings[each] for each in free_in(self._analysis, part))
        if is_free and not aggregates_in(part) and self._is_exact(part):
            yield part

    def _first_rows(self, clause: tree.Projection, values: list[str]) -> str:
        """The ORDER BY and LIMIT by which the engine stops at the rows that a LIMIT keeps, if it can tell.

        The keys are added to `values`.
        """
        bounds = [each for each in (clause.skip, clause.limit) if each]
        numbers = [each.value for each in bounds if isinstance(each, tree.Constant)]
        if clause.limit and len(numbers) == len(bounds) and all(type(each) is int for each in numbers):
            limit = str(min(sum(numbers), 2**63 - 1))  # type: ignore[arg-type]
        elif isinstance(clause.limit, tree.Parameter) and not clause.skip:
            limit = self._text(clause.limit)
        else:
            return ""
        keys = [self._sorted_value(clause, key.expression) for key in clause.order]
        if not all(key and self._is_exact(key) and self._exactness.sorts(key) for key in keys):
            return ""
        order = []
        for key, written in zip(filter(None, keys), clause.order, strict=True):
            values += [] if self._text(key) in values else [self._text(key)]
            order.append(f"`column {values.index(self._text(key))}`{' DESC' * written.descending}")
        return f"{' ORDER BY ' * bool(order)}{', '.join(order)} LIMIT {limit}"

    def _sorted_value(self, clause: tree.Projection, key: tree.Expression) -> tree.Expression | None:
        """A sort key as an expression on the rows before the projection, if it is one."""
        aliases = {item.alias.name: item.expression for item in clause.items if item.alias}
        if item := self._analysis.projected.get(key):
            return item.expression
        if isinstance(key, tree.Variable):
            return aliases.get(key.name, key)
        is_grouped = clause.distinct or clause in self._analysis.aggregating
        return None if is_grouped or aliases.keys() & names_in(key) else key
