"""Our Cypher is Neo4j 5's, so little changes: names, concept ids, and a RETURN that gives ids."""

from collections import Counter
from functools import lru_cache

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import (
    bare,
    elements_of,
    entries_of,
    free_in,
    hops_of,
    names_in,
    nodes_of,
    selects,
    variables_in,
)
from graphprogram.cypher.parts import where as filtering
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.nulls import never_null
from graphprogram.sources.refusals import SHORTEST_PATH_HINT
from graphprogram.sources.remote.anchors import id_test_of
from graphprogram.sources.remote.cypher_text import CypherTranslator, Dialect, Translation
from graphprogram.sources.remote.grouping import grouping, repeated_items
from graphprogram.sources.remote.id_tests import CONCEPT_ID

# Neo4j decodes \uXXXX before it looks for the closing backtick.
_UNQUOTABLE = r"\\[uU]|[\x00\ud800-\udfff]"
ELEMENT_IDS = Dialect("This Bolt server", "elementId", _UNQUOTABLE)
NUMERIC_IDS = Dialect("This Bolt server", "id", _UNQUOTABLE)
ARCADEDB = Dialect("ArcadeDB", "elementId", _UNQUOTABLE)


@lru_cache(maxsize=256)
def translate(query: ParsedQuery, dialect: Dialect, engine_ids: bool) -> Translation:
    return _Translator(query, dialect, engine_ids=engine_ids).translation()


class _Translator(CypherTranslator):
    def statement(self) -> str:
        self._names: dict[object, str] = {}
        self._clauses = {
            clause
            for part in self.query.tree.walk()
            if isinstance(part, tree.Branch)
            for clause in part.clauses
        }
        return self.render(self.query.tree)

    def variable(self, variable: tree.Variable) -> str:
        return self._name(variable.name)

    def is_node(self, value: str) -> str:
        return f"valueType({value}) STARTS WITH 'NODE'"

    def written(self, part: tree.Syntax) -> str:
        match part:
            case tree.Match():
                return self._match(part)
            case tree.PatternComprehension() if self._needs_a_match(part.path):
                match = self._match_of(part.path, part.where)
                return f"COLLECT {{ {match} RETURN {self.render(part.result)} AS {self.fresh()} }}"
            case tree.Path() if self.dialect is ARCADEDB and selects(part) and not _is_plain_search(part):
                self.refusals.add(part, f"this form of `{part.selector}`", SHORTEST_PATH_HINT)
            case tree.Projection():
                return self._projection(part)
            case tree.NodePattern() if _has_concept_id(part):
                return self._identified(part)
            case tree.PatternExpression(path=tree.Path(selector=None) as path) if self._needs_a_match(
                path
            ) or any(map(_has_concept_id, nodes_of(path))):
                return f"EXISTS {{ {self._match_of(path)} }}"
            case tree.CallProcedure():
                return self.procedure(part, self.variable)
        return super().written(part)

    def call(self, call: tree.Call) -> str:
        """Neo4j 5 dropped `size` of a pattern and `exists` of a property."""
        argument = bare(call.arguments[0]) if len(call.arguments) == 1 else None
        if (
            call.name in ("size", "exists")
            and isinstance(argument, tree.PatternExpression)
            and not argument.path.selector
        ):
            return f"{'COUNT' if call.name == 'size' else 'EXISTS'} {{ {self._match_of(argument.path)} }}"
        if call.name == "exists" and argument:
            return f"(({self.render(argument)}) IS NOT NULL)"
        return super().call(call)

    def _name(self, key: str | tree.NodePattern) -> str:
        if key not in self._names:
            self._names[key] = self.fresh(key if isinstance(key, str) else "a node")
        return self._names[key]

    def _node_name(self, node: tree.NodePattern) -> str:
        return self._name(node.variable.name if node.variable else node)

    def _match(self, match: tree.Match) -> str:
        can_look_up = match in self._clauses and not match.optional
        lookups = [self._lookup(path, match.where) or "" for path in match.paths if can_look_up]
        conditions = [self.render(match.where)] if match.where else []
        present = [f"{self.render(each)} IS NOT NULL" for each in self._taken_for_free(match.paths)]
        if present:
            # Tested first, since the pattern would give the variable a value before a WHERE saw the null.
            name, otherwise = self.fresh(), "[false]" if match.optional else "[]"
            lookups.append(
                f"UNWIND CASE WHEN {' AND '.join(present)} THEN [true] ELSE {otherwise} END AS {name}"
            )
            conditions += [name] if match.optional else []
        paths = ", ".join(map(self.render, match.paths))
        return f"{' '.join(lookups)} {'OPTIONAL ' * match.optional}MATCH {paths}{filtering(conditions)}"

    def _match_of(self, path: tree.Path, where: tree.Expression | None = None) -> str:
        return self._match(tree.Match(path.start, path.end, False, [path], where)).lstrip()

    def _taken_for_free(self, paths: list[tree.Path]) -> list[tree.Variable]:
        """ArcadeDB takes a variable that holds null for one that may match anything."""
        if self.dialect is not ARCADEDB:
            return []
        named = [each.variable for each in elements_of(*paths) if each.variable]
        new = {each.name for each in named if each in self.analysis.declarations}
        return [each for each in named if each.name not in new and each not in never_null(self.query)]

    def _needs_a_match(self, path: tree.Path) -> bool:
        """Outside a MATCH, ArcadeDB overlooks a null, a bound relationship and a node that is named twice."""
        bound = (hop.variable and hop.variable not in self.analysis.declarations for hop in hops_of(path))
        return self.dialect is ARCADEDB and bool(
            _repeats_a_node(path) or any(bound) or self._taken_for_free([path])
        )

    def _lookup(self, path: tree.Path, where: tree.Expression | None) -> str | None:
        """The clauses that find a path's first node by its id, unless it already has a node to start from."""
        nodes = nodes_of(path)
        if any(node.variable and node.variable not in self.analysis.declarations for node in nodes):
            return None
        for node in nodes:
            if test := id_test_of(node, where, self.id_tests):
                self.substitutes[test] = "true"
                return self.lookup(test, self._node_name(node))
        return None

    def _identified(self, node: tree.NodePattern) -> str:
        name, entries = self._node_name(node), entries_of(node)
        stored = [self.render(entry) for entry in entries if entry.key.text != CONCEPT_ID]
        conditions = [
            self.has_concept_id(entry, name)
            for entry in entries
            if entry.key.text == CONCEPT_ID and entry not in self.substitutes
        ]
        conditions += [f"({self.render(node.where)})"] if node.where else []
        labels = f":{self.render(node.labels)}" if node.labels else ""
        properties = f" {{{', '.join(stored)}}}" if stored else ""
        return f"({name}{labels}{properties}{' WHERE ' * bool(conditions)}{' AND '.join(conditions)})"

    def _grouped(self, projection: tree.Projection) -> list[str]:
        """A WITH that only groups, since ArcadeDB overlooks an aggregate under IN, AND, `.key` and others."""
        parts = grouping(self.query, projection)
        computed = [item.expression for item in projection.items if aggregates_in(item)]
        if all(each in parts.aggregates for each in computed):
            return []
        values: list[tree.Expression] = [
            *(key.item.expression for key in parts.keys if key.item),
            *parts.aggregates,
        ]
        at_hand = {use for part in (*values, *parts.repeats) for use in variables_in(part)}
        read = {use.name for each in computed for use in free_in(self.analysis, each) if use not in at_hand}
        if not read <= parts.variables.keys():
            return []
        names = {value: self.fresh() for value in values}
        items = [
            *map(self._name, parts.variables),
            *(f"{self.render(v)} AS {name}" for v, name in names.items()),
        ]
        keys = {key.name: names[key.item.expression] for key in parts.keys if key.item}
        self.substitutes.update(
            [*names.items(), *((part, keys[name]) for part, name in parts.repeats.items())]
        )
        return ["WITH", ", ".join(items)]

    def _projection(self, projection: tree.Projection) -> str:
        """`*` is written out, so that it takes in none of our variables."""
        columns = self.analysis.projections[projection]
        is_last = any(projection is branch.clauses[-1] for branch in self.query.tree.branches)
        words = self._grouped(projection) if self.dialect is ARCADEDB else []
        items = []
        for column in columns:
            name = self._name(column.name)
            value = self.render(column.item.expression) if column.item else name
            items.append(name if value == name else f"{value} AS {name}")
        self.substitutes |= {part: self._name(name) for part, name in repeated_items(self.query, projection)}
        words += ["WITH" if is_last else projection.keyword, "DISTINCT" * projection.distinct]
        words.append(", ".join(items) or f"0 AS {self.fresh()}")
        if projection.order:
            words += ["ORDER BY", ", ".join(map(self.render, projection.order))]
        for word, part in (
            ("SKIP", projection.skip),
            ("LIMIT", projection.limit),
            ("WHERE", projection.where),
        ):
            if (
                word == "WHERE"
                and part
                and (projection.skip or projection.limit)
                and _reads_only(part, columns)
            ):
                words.append("WITH *")  # ArcadeDB would filter before it cuts.
            words += [word, self.render(part)] if part else []
        if is_last:
            returned = (self.ids_of(self._name(each.name), each.shape) for each in self.analysis.columns)
            words += ["RETURN", ", ".join(f"{value} AS c{place}" for place, value in enumerate(returned))]
        return " ".join(words)


def _has_concept_id(node: tree.NodePattern) -> bool:
    return any(entry.key.text == CONCEPT_ID for entry in entries_of(node))


def _reads_only(condition: tree.Expression, columns: list[Column]) -> bool:
    return names_in(condition) <= {column.name for column in columns}


def _repeats_a_node(path: tree.Path) -> bool:
    names = Counter(each.name for each in variables_in(path))
    return max(names.values(), default=0) > 1


def _is_plain_search(path: tree.Path) -> bool:
    """ArcadeDB's search ignores a least length and label expressions, and binds no variable on the way."""
    match path.elements:
        case [
            tree.NodePattern() as first,
            tree.RelationshipPattern(variable=None, length=length),
            tree.NodePattern() as last,
        ]:
            names = [node.variable.name for node in (first, last) if node.variable]
            has_expression = any(isinstance(node.labels, tree.LabelOperation) for node in (first, last))
            is_function = path.selector in ("shortestPath", "allShortestPaths")
            return (
                is_function
                and not has_expression
                and len(set(names)) == len(names)
                and not (length and length.low > 1)
            )
    return False
