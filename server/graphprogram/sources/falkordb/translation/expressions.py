"""Expressions. One with a pattern in it becomes a CALL before the clause that it stands in."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence

from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.literals import quote_string
from graphprogram.cypher.parts import atom, bare, names_in
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.falkordb.values import DIALECT, PATH_KEY
from graphprogram.sources.remote.cypher_text import CypherTranslator

WITH_PATTERNS = (tree.Subquery, tree.PatternExpression, tree.PatternComprehension)
_TEXT_TESTS = {
    **{
        sign: f"CASE WHEN typeOf({{0}}) = 'String' AND typeOf({{1}}) = 'String' "
        f"THEN toStringOrNull({{0}}) {sign} toStringOrNull({{1}}) END"
        for sign in ("STARTS WITH", "ENDS WITH", "CONTAINS")
    },
    "=~": "CASE WHEN typeOf({0}) = 'String' AND typeOf({1}) = 'String' "
    r"THEN size(string.matchRegEx(toStringOrNull({0}), '\\A(?:' + {1} + ')\\z')) > 0 END",
}


def _of_path(function: str, place: int) -> str:
    """A procedure may give a path of the engine's own."""
    own, ours = (f"(CASE typeOf({{0}}) WHEN '{kind}' THEN {{0}} END)" for kind in ("Path", "Map"))
    return f"coalesce({function}({own}), {ours}.`{PATH_KEY}`[{place}])"


_FORMULAS = {
    ("nodes", 1): _of_path("nodes", 0),
    ("relationships", 1): _of_path("relationships", 1),
    ("length", 1): f"size({_of_path('relationships', 1)})",
    ("elementid", 1): "toString(id({0}))",
    ("char_length", 1): "size({0})",
    ("character_length", 1): "size({0})",
    ("lower", 1): "toLower({0})",
    ("upper", 1): "toUpper({0})",
    ("btrim", 1): "trim({0})",
    ("exists", 1): "{0} IS NOT NULL",
    ("isnan", 1): "{0} <> {0}",
    ("nullif", 2): "CASE WHEN {0} = {1} THEN null ELSE {0} END",
    ("point.distance", 2): "distance({0}, {1})",
    # The engine keeps an integer's type, rounds -2.5 down, and prints 2.5 as 2.500000.
    ("ceil", 1): "toFloat(ceil({0}))",
    ("floor", 1): "toFloat(floor({0}))",
    ("round", 1): "floor({0} + 0.5)",
    ("round", 2): "round({0} * 10.0 ^ {1}) / 10.0 ^ {1}",
    ("tostring", 1): "CASE WHEN typeOf({0}) = 'Float' "
    "THEN string.replaceRegEx(toString({0}), '(?<=[0-9])0+$', '') ELSE toString({0}) END",
}
_ABSENT = ("datetime", "time", "normalize", "valuetype")
_LONGEST_REPEATED = 60


class ExpressionTranslator(CypherTranslator, ABC):
    def __init__(self, query: ParsedQuery, *, engine_ids: bool) -> None:
        super().__init__(query, DIALECT, engine_ids=engine_ids)
        self.scope: dict[str, str] = {}
        """Each declaration gets a name of its own, so that nothing is ever shadowed."""
        self.clauses: list[str] = []
        self._locals: set[str] = set()

    @abstractmethod
    def match(self, paths: Sequence[tree.Path], where: tree.Expression | None) -> None: ...

    @abstractmethod
    def returned(self, query: tree.Query, outer: dict[str, str]) -> None:
        """Adds the query's clauses, after which the scope is what it returns."""

    def variable(self, variable: tree.Variable) -> str:
        if variable.name not in self.scope:
            hint = "Pass it on in each WITH; beside an aggregate, give it a column of its own."
            self.refusals.add(variable, f"a use of `{variable.name}` in this place", hint)
        return self.scope.get(variable.name, "null")

    def is_node(self, value: str) -> str:
        return f"typeOf({value}) = 'Node'"

    def part_of_path(self, function: str, path: str) -> str:
        return _FORMULAS[function, 1].format(path)

    def declared(self, variable: tree.Variable) -> str:
        self.scope[variable.name] = self.fresh(variable.name)
        return self.scope[variable.name]

    def written(self, part: tree.Syntax) -> str:
        match part:
            case tree.Subquery() | tree.PatternExpression() | tree.PatternComprehension():
                return self._hoisted(part, part.kind if isinstance(part, tree.Subquery) else "")
            case tree.Comprehension() | tree.Reduce():
                return self._iteration(part)
            case tree.Case(subject=tree.Expression() as subject):
                return self._simple_case(part, subject)
            case tree.Index(subject=tree.Parameter(name=name)):
                return self.let(lambda key: self._looked_up(name, key), self.render(part.index))
            case tree.LabelTest():
                kind = self.analysis.shape(part.subject).kind
                return self.let(lambda x: self.has_labels(x, kind, part.labels), self.render(part.subject))
            case tree.Test(kind="type" | "normalized"):
                self.refusals.type_test(part)
            case tree.Test():
                return f"({atom(self.render(part.subject))} IS {'NOT ' * part.negated}NULL)"
        return super().written(part)

    def chain(self, chain: tree.Chain) -> str:
        """The engine binds IN more tightly than arithmetic, so the operands of these get brackets."""
        if chain in self.id_tests or not any(sign in (*_TEXT_TESTS, "IN", "||") for sign in chain.operators):
            return super().chain(chain)
        result, *others = map(self.render, chain.operands)
        for sign, other in zip(chain.operators, others, strict=True):
            formula = _TEXT_TESTS.get(sign)
            result = (
                self.let(formula.format, result, other)
                if formula
                else f"({atom(result)} {sign.replace('||', '+')} {atom(other)})"
            )
        return result

    def call(self, call: tree.Call) -> str:
        name, arguments = call.name, call.arguments
        if (
            name in ("size", "exists")
            and arguments
            and isinstance(inner := bare(arguments[0]), tree.PatternExpression)
        ):
            return self._hoisted(inner, "COUNT" if name == "size" else "EXISTS")
        if formula := _FORMULAS.get((name, len(arguments))):
            return self.let(formula.format, *map(self.render, arguments))
        takes_fewer = name in ("round", "trim", "btrim", "ltrim", "rtrim") and len(arguments) > 1
        if call.keyword or takes_fewer or name in _ABSENT or ("." in name and name in FUNCTIONS):
            self.refusals.function(call)
        return super().call(call)

    def let(self, body: Callable[..., str], *values: str) -> str:
        """`body` of the values, each computed once unless it is short."""
        names = [
            self.fresh() if len(value) > _LONGEST_REPEATED or "rand" in value else None for value in values
        ]
        text = f"({body(*(name or atom(value) for name, value in zip(names, values, strict=True)))})"
        for name, value in zip(names, values, strict=True):
            text = f"head([{name} IN [{atom(value)}] | {text}])" if name else text
        return text

    def has_labels(self, element: str, kind: Kind, labels: tree.LabelExpression) -> str:
        names = f"[type({element})]" if kind is Kind.LINK else f"labels({element})"
        if isinstance(labels, tree.LabelOperation):
            operands = [self.has_labels(element, kind, operand) for operand in labels.operands]
            joined = (" OR " if labels.operator == "|" else " AND ").join(operands)
            return f"({'NOT ' * (labels.operator == '!')}{joined})"
        test = (
            f"{quote_string(labels.name)} IN {names}"
            if isinstance(labels, tree.Label)
            else f"size({names}) > 0"
        )
        return f"(CASE WHEN {element} IS NOT NULL THEN {test} END)"

    @contextlib.contextmanager
    def locally(self, variables: Iterable[tree.Variable]) -> Iterator[list[str]]:
        """Variables that exist only inside an expression, where no CALL can see them."""
        outer, outer_locals = self.scope, self._locals
        self.scope = dict(outer)
        names = [self.declared(variable) for variable in variables]
        self._locals = outer_locals | set(names)
        yield names
        self.scope, self._locals = outer, outer_locals

    @contextlib.contextmanager
    def subquery(self, names: Iterable[str]) -> Iterator[list[str]]:
        """Gathers the clauses of a CALL that sees these variables."""
        outer = self.scope, self.clauses, self._locals
        self.scope = {name: self.scope[name] for name in sorted(names) if name in self.scope}
        imported = dict.fromkeys(self.scope.values())
        # A first WITH may do nothing but import.
        first = f"WITH {', '.join(imported)}" if imported else f"UNWIND [0] AS {self.fresh()}"
        self.clauses, self._locals = [first], set()
        yield self.clauses
        self.scope, self.clauses, self._locals = outer

    def _looked_up(self, name: str, key: str) -> str:
        """`$name[key]`. The engine's maps are scanned and cannot hold every key, so a map goes as lists."""
        keys, values, steps, other = (
            self.parameter((place, name), lambda request, place=place: _sorted(request.params[name])[place])  # type: ignore[misc]
            for place in range(4)
        )
        low, step, found = self.fresh(), self.fresh(), self.fresh()
        search = (
            f"reduce({low} = 0, {step} IN {steps} | "
            f"CASE WHEN {keys}[{low} + {step}] <= {key} THEN {low} + {step} ELSE {low} END)"
        )
        value = f"head([{found} IN [{search}] WHERE {keys}[{found}] = {key} | {values}[{found}]])"
        return f"coalesce({value}, {other}[{key}])"

    def _simple_case(self, case: tree.Case, subject: tree.Expression) -> str:
        """The engine's own takes null for equal to null."""

        def searched(x: str) -> str:
            branches = []
            for branch in case.branches:
                tests = " OR ".join(f"{x} = ({self.render(test)})" for test in branch.tests)
                branches.append(f"WHEN {tests} THEN {self.render(branch.result)}")
            return (
                f"CASE {' '.join(branches)} ELSE {self.render(case.default) if case.default else 'null'} END"
            )

        return self.let(searched, self.render(subject))

    def _iteration(self, loop: tree.Comprehension | tree.Reduce) -> str:
        source = self.render(loop.source)
        if isinstance(loop, tree.Reduce):
            initial = self.render(loop.initial)
            with self.locally([loop.accumulator, loop.variable]) as (total, item):
                return f"reduce({total} = {initial}, {item} IN {source} | {self.render(loop.step)})"
        with self.locally([loop.variable]) as (item,):
            where = f" WHERE {self.render(loop.where)}" if loop.where else ""
            result = f" | {self.render(loop.result)}" if loop.result else ""
        inside = f"{item} IN {source}{where}{result}"
        return f"[{inside}]" if loop.kind == "list" else f"{loop.kind}({inside})"

    def _hoisted(
        self, part: tree.Subquery | tree.PatternExpression | tree.PatternComprehension, kind: str
    ) -> str:
        if self._locals & {self.scope.get(name) for name in names_in(part)}:
            hint = "UNWIND the list, and compute the value for each row."
            self.refusals.add(
                part, "a pattern that uses the variable of a comprehension or a repeated step", hint
            )
        result = self.fresh()
        with self.subquery(names_in(part)) as clauses:
            value = "0"
            if isinstance(part, tree.PatternComprehension):
                self.match([part.path], part.where)
                kind, value = "COLLECT", self.render(part.result)
            elif isinstance(part, tree.PatternExpression):
                self.match([part.path], None)
            elif isinstance(part.body, tree.Match):
                self.match(part.body.paths, part.body.where)
            else:
                self.returned(part.body, dict(self.scope))
                value = next(iter(self.scope.values()), "0") if kind == "COLLECT" else "0"
            item = self.fresh()
            if kind == "COLLECT":
                # `collect` leaves out nulls, unless each is in a list.
                clauses.append(f"WITH collect([{value}]) AS {item}")
                each = self.fresh()
                clauses.append(f"RETURN [{each} IN {item} | {each}[0]] AS {result}")
            else:
                clauses.append(
                    f"WITH count(*) AS {item} RETURN {item}{' > 0' * (kind != 'COUNT')} AS {result}"
                )
        self.clauses.append(f"CALL {{ {' '.join(clauses)} }}")
        return result


def _sorted(value: object) -> tuple[list[str], list[object], list[int], object]:
    """A map's keys and values in order, and the steps of a binary search. Any other value comes last."""
    if not isinstance(value, dict):
        return [], [], [], value
    keys = sorted(value)
    return keys, [value[key] for key in keys], [2**n for n in range(len(keys).bit_length())][::-1], None
