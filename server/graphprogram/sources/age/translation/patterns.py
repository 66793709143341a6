"""Patterns as joins of the label tables. PostgreSQL orders them, except that a repeated step runs outward."""

from abc import ABC
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

from graphprogram.cypher import tree
from graphprogram.cypher.parts import Element, entries_of, names_in, repeat_of
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.age.layout import ALL_EDGES, ALL_NODES
from graphprogram.sources.age.translation.functions import FunctionTranslator
from graphprogram.sources.age.translation.terms import (
    NULL,
    Form,
    Rows,
    Scope,
    Term,
    array_of,
    as_link,
    as_node,
    link_value,
    literal,
    node_value,
    path_value,
)
from graphprogram.sources.remote.anchors import AnchoredPath, match_order


@dataclass(frozen=True, slots=True)
class _Edge:
    """A table of edges in a FROM clause, seen from the node that the match has reached."""

    link: Term
    near: str
    far: str


@dataclass(frozen=True, slots=True)
class _Step:
    pattern: tree.RelationshipPattern
    ids: str
    """The edge's id, or an array of them if the step is repeated."""
    far: str
    nodes: str
    """The nodes after the step's left end, as values in the path's order."""
    links: str


@dataclass(slots=True)
class _Matching:
    rows: Rows
    steps: list[_Step] = field(default_factory=list)
    elements: list[tuple[Element, Term]] = field(default_factory=list)
    """The elements matched so far. Their own conditions wait until all variables are bound."""


class PatternTranslator(FunctionTranslator, ABC):
    def match(self, rows: Rows, paths: Sequence[tree.Path], where: tree.Expression | None) -> None:
        if not all(map(self.refusals.allows, paths)):
            rows.scope |= dict.fromkeys(names_in(*paths) - rows.scope.keys(), NULL)
            return
        matching = _Matching(rows)
        for chain in match_order(paths, where, rows.scope, self.id_tests):
            self._chain(chain, matching)
        for pattern, element in matching.elements:
            rows.conditions += self._own_conditions(pattern, element, rows.scope)
        rows.conditions += [
            _distinct(*pair) for pair in combinations(matching.steps, 2) if self._may_meet(*pair)
        ]
        rows.conditions += self.conditions(where, rows.scope)

    def _chain(self, chain: AnchoredPath, matching: _Matching) -> None:
        path, nodes, hops = chain.path, chain.nodes, chain.hops
        ids = {chain.first: self._node(nodes[chain.first], None, matching)}
        steps: dict[int, _Step] = {}
        for place, near, far in chain.outward():
            hop, forward = hops[place], near < far
            if repeat := repeat_of(hop):
                steps[place] = self._repeated(hop, repeat, ids[near], forward, matching)
            else:
                steps[place] = self._single(hop, ids[near], forward, matching)
            ids[far] = self._node(nodes[far], steps[place].far, matching)
        matching.steps += steps.values()
        if path.variable:
            ordered = [steps[place] for place in range(len(hops))]
            every_node = " || ".join([array_of([node_value(ids[0])]), *(step.nodes for step in ordered)])
            every_link = " || ".join(step.links for step in ordered) or array_of([])
            matching.rows.scope[path.variable.name] = Term(
                path_value(*map(self.layout.as_list, (every_node, every_link)))
            )

    def _node(self, pattern: tree.NodePattern, reached: str | None, matching: _Matching) -> str:
        """The node's id, after joining its table if anything may read it."""
        rows, labels = matching.rows, pattern.labels
        if pattern.variable and pattern.variable.name in rows.scope:
            node = as_node(rows.scope[pattern.variable.name])
            rows.conditions.append(f"{node.sql} = {reached}" if reached else f"{node.sql} IS NOT NULL")
        elif reached and not (pattern.variable or pattern.properties):
            node = Term(reached, Form.NODE)
        else:
            alias, table = self.alias(), self.layout.table(ALL_NODES)
            if labels and len(chosen := self.labelled(labels, nodes=True)) == 1:
                table, labels = f"ONLY {self.layout.table(chosen[0].table)}", None
            rows.join(table, alias)
            node = Term(f"{alias}.id", Form.NODE, properties=f"{alias}.properties")
            rows.conditions += [f"{node.sql} = {reached}"] if reached else []
            if pattern.variable:
                rows.scope[pattern.variable.name] = node
        rows.conditions += [self.has_labels(node, labels)] if labels else []
        matching.elements.append((pattern, node))
        return reached or node.sql

    def _single(
        self, pattern: tree.RelationshipPattern, near: str, forward: bool, matching: _Matching
    ) -> _Step:
        rows = matching.rows
        edge = self._edge(pattern, forward, rows)
        link = edge.link
        rows.conditions.append(f"{edge.near} = {near}")
        if pattern.variable and pattern.variable.name in rows.scope:
            known = as_link(rows.scope[pattern.variable.name])
            rows.conditions += [f"{link.sql} = {known.sql}", f"{link.ends[0]} = {known.ends[0]}"]
        elif pattern.variable:
            rows.scope[pattern.variable.name] = link
        matching.elements.append((pattern, link))
        right = node_value(edge.far if forward else edge.near)
        return _Step(
            pattern, link.sql, edge.far, array_of([right]), array_of([link_value(link.sql, *link.ends)])
        )

    def _repeated(
        self,
        pattern: tree.RelationshipPattern,
        repeat: tree.Repeat,
        near: str,
        forward: bool,
        matching: _Matching,
    ) -> _Step:
        rows, walk, alias = matching.rows, self.alias(), self.alias()
        onward = Rows(dict(rows.scope), [walk])
        edge = self._edge(pattern, forward, onward)
        link = edge.link
        if pattern.variable:
            onward.scope[pattern.variable.name] = link
        onward.conditions += [f"{edge.near} = {walk}.tip", f"{link.sql} <> ALL({walk}.ids)"]
        onward.conditions += [f"cardinality({walk}.ids) < {repeat.high}"] if repeat.high is not None else []
        onward.conditions += self._own_conditions(pattern, link, onward.scope)

        # Only ids are kept on the way: values are made for the few walks that reach the result.
        kept = {
            "ids": link.sql,
            "starts": link.ends[0],
            "ends": link.ends[1],
            "nodes": edge.far if forward else edge.near,
        }
        grown = [
            f"array_append({walk}.{name}, {each})" if forward else f"array_prepend({each}, {walk}.{name})"
            for name, each in kept.items()
        ]
        rows.join(
            f"LATERAL (WITH RECURSIVE {walk}(tip, {', '.join(kept)}) AS ("
            f"SELECT {near}{', ARRAY[]::graphid[]' * len(kept)} UNION ALL "
            f"{onward.select(', '.join([edge.far, *grown]))}) "
            f"SELECT * FROM {walk} WHERE cardinality({walk}.ids) >= {repeat.low})",
            alias,
        )
        nodes = f"ARRAY(SELECT {node_value('step.id')} FROM unnest({alias}.nodes) AS step(id))"
        links = (
            f"ARRAY(SELECT {link_value('step.id', 'step.start_id', 'step.end_id')} "
            f"FROM unnest({alias}.ids, {alias}.starts, {alias}.ends) AS step(id, start_id, end_id))"
        )
        if pattern.variable and pattern.variable.name in rows.scope:
            rows.conditions.append(
                f"{self.layout.as_list(links)} = {rows.scope[pattern.variable.name].value}"
            )
        elif pattern.variable:
            rows.scope[pattern.variable.name] = Term(self.layout.as_list(links))
        return _Step(pattern, f"{alias}.ids", f"{alias}.tip", nodes, links)

    def _edge(self, pattern: tree.RelationshipPattern, forward: bool, rows: Rows) -> _Edge:
        """Join the edges. Either direction is a union, which indexes serve; an OR is a cross product."""
        tables = [self.layout.table(ALL_EDGES)]
        if pattern.types and (chosen := self.labelled(pattern.types, nodes=False)):
            tables = [f"ONLY {self.layout.table(label.table)}" for label in chosen]
        elif pattern.types:
            rows.conditions.append("false")
        along = (pattern.direction == "right") == forward
        sides = (True, False) if pattern.direction == "either" else (along,)
        selects = [
            f"SELECT id, start_id, end_id, properties, {side} AS along, "
            f"{'start_id AS near, end_id AS far' if side else 'end_id AS near, start_id AS far'} FROM {table}"
            for table in tables
            for side in sides
        ]
        alias = self.alias()
        rows.join(f"({' UNION ALL '.join(selects)})", alias)
        if len(sides) > 1:
            rows.conditions.append(f"({alias}.along OR {alias}.start_id <> {alias}.end_id)")
        link = Term(f"{alias}.id", Form.LINK, (f"{alias}.start_id", f"{alias}.end_id"), f"{alias}.properties")
        return _Edge(link, f"{alias}.near", f"{alias}.far")

    def _own_conditions(self, pattern: Element, element: Term, scope: Scope) -> list[str]:
        conditions = []
        for entry in entries_of(pattern):
            if entry in self.id_tests:
                conditions.append(self.passes(entry, element).sql)
                continue
            stored = self.read(element, Kind.ANY, self.key(entry.key))
            wanted = self.term(entry.value, scope)
            conditions.append(self.compared("=", stored, wanted))
            if (
                isinstance(entry.value, tree.Constant)
                and isinstance(entry.value.value, str)
                and element.properties
            ):
                # It adds nothing to the meaning, and lets a GIN index on all properties be used.
                conditions.append(f"{element.properties} @> {literal({entry.key.text: entry.value.value})}")
        return conditions + self.conditions(pattern.where, scope)

    def _may_meet(self, *steps: _Step) -> bool:
        first, second = (step.pattern.types for step in steps)
        if not (first and second):
            return True
        return bool(set(self.labelled(first, nodes=False)) & set(self.labelled(second, nodes=False)))


def _distinct(*steps: _Step) -> str:
    """The condition that two steps share no edge, as one MATCH requires."""
    single = [step.ids for step in steps if not repeat_of(step.pattern)]
    many = [step.ids for step in steps if step.ids not in single]
    if not single:
        return f"NOT {many[0]} && {many[1]}"
    return f"{single[0]} <> {f'ALL({many[0]})' if many else single[1]}"
