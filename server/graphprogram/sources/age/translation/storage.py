"""Where AGE keeps a graph: a table for each label and type, under one parent for nodes and one for edges."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from graphprogram.cypher import tree
from graphprogram.cypher.parts import repeat_of
from graphprogram.sources.age.layout import ALL_EDGES, ALL_NODES
from graphprogram.sources.age.translation.expressions import AgeValues
from graphprogram.sources.age.translation.terms import (
    Form,
    Scope,
    Term,
    array_of,
    as_node,
    link_value,
    node_value,
    path_value,
)
from graphprogram.sources.sql.rows import Rows
from graphprogram.sources.sql.target import Step


class _Edge(NamedTuple):
    """A table of edges in a FROM clause, seen from the node that the match has reached."""

    link: Term
    near: str
    far: str


class _Walk(NamedTuple):
    """What a step went over."""

    ids: str
    """The edge's id, or an array of them if the step has a length."""
    nodes: str
    """The nodes after the step's left end, as values in the path's order."""
    links: str


class AgeStorage:
    """The compiler's `Storage`. Ids are unique across tables, so a pattern has just one variant."""

    def __init__(self, values: AgeValues) -> None:
        self._values, self._layout = values, values.layout
        self._walks: dict[tree.RelationshipPattern, _Walk] = {}

    def variants(
        self, paths: Sequence[tree.Path], where: tree.Expression | None, scope: Scope
    ) -> list["AgeStorage"]:
        return [self]

    def node(
        self, rows: Rows[Term], pattern: tree.NodePattern, known: Term | None, reached: Term | None
    ) -> tuple[Term, Term]:
        labels = pattern.labels
        if known:
            node = as_node(known)
            rows.conditions.append(f"{node.sql} = {reached.sql}" if reached else f"{node.sql} IS NOT NULL")
        elif reached and not (pattern.variable or pattern.properties):
            node = reached
        else:
            alias, table = self._values.alias(), self._layout.table(ALL_NODES)
            if labels and len(chosen := self._values.labelled(labels, nodes=True)) == 1:
                table, labels = f"ONLY {self._layout.table(chosen[0].table)}", None
            rows.join(table, alias)
            node = Term(f"{alias}.id", Form.NODE, properties=f"{alias}.properties")
            rows.conditions += [f"{node.sql} = {reached.sql}"] if reached else []
        rows.conditions += [self._values.has_labels(node, labels)] if labels else []
        return node, reached or node

    def step(
        self,
        rows: Rows[Term],
        hop: tree.RelationshipPattern,
        near: Term,
        forward: bool,
        filter_link: Callable[[Rows[Term], Term], None],
    ) -> Step[Term]:
        if repeat := repeat_of(hop):
            return self._repeated(rows, hop, repeat, near.sql, forward, filter_link)
        edge = self._edge(hop, forward, rows)
        link, right = edge.link, node_value(edge.far if forward else edge.near)
        rows.conditions.append(f"{edge.near} = {near.sql}")
        self._walks[hop] = _Walk(link.sql, array_of([right]), array_of([link_value(link.sql, *link.ends)]))
        return Step(link, Term(edge.far, Form.NODE))

    def distinct(self, first: tree.RelationshipPattern, second: tree.RelationshipPattern) -> list[str]:
        if first.types and second.types:
            tables = [set(self._values.labelled(types, nodes=False)) for types in (first.types, second.types)]
            if tables[0].isdisjoint(tables[1]):
                return []
        single = [self._walks[hop].ids for hop in (first, second) if not repeat_of(hop)]
        many = [self._walks[hop].ids for hop in (first, second) if repeat_of(hop)]
        if not single:
            return [f"NOT {many[0]} && {many[1]}"]
        return [f"{single[0]} <> {f'ALL({many[0]})' if many else single[1]}"]

    def path(self, first: Term, hops: Sequence[tree.RelationshipPattern]) -> Term:
        walks = [self._walks[hop] for hop in hops]
        nodes = " || ".join([array_of([node_value(first.sql)]), *(walk.nodes for walk in walks)])
        links = " || ".join(walk.links for walk in walks) or array_of([])
        return Term(path_value(*map(self._layout.as_list, (nodes, links))))

    def _repeated(
        self,
        rows: Rows[Term],
        hop: tree.RelationshipPattern,
        repeat: tree.Repeat,
        near: str,
        forward: bool,
        filter_link: Callable[[Rows[Term], Term], None],
    ) -> Step[Term]:
        walk, alias = self._values.alias(), self._values.alias()
        onward = Rows(dict(rows.scope), [walk])
        edge = self._edge(hop, forward, onward)
        link = edge.link
        onward.conditions += [f"{edge.near} = {walk}.tip", f"{link.sql} <> ALL({walk}.ids)"]
        onward.conditions += [f"cardinality({walk}.ids) < {repeat.high}"] if repeat.high is not None else []
        filter_link(onward, link)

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
        self._walks[hop] = _Walk(f"{alias}.ids", nodes, links)
        return Step(Term(self._layout.as_list(links)), Term(f"{alias}.tip", Form.NODE))

    def _edge(self, hop: tree.RelationshipPattern, forward: bool, rows: Rows[Term]) -> _Edge:
        """Join the edges. Either direction is a union, which indexes serve; an OR is a cross product."""
        tables = [self._layout.table(ALL_EDGES)]
        if hop.types and (chosen := self._values.labelled(hop.types, nodes=False)):
            tables = [f"ONLY {self._layout.table(label.table)}" for label in chosen]
        elif hop.types:
            rows.conditions.append("false")
        along = (hop.direction == "right") == forward
        sides = (True, False) if hop.direction == "either" else (along,)
        selects = [
            f"SELECT id, start_id, end_id, properties, {side} AS along, "
            f"{'start_id AS near, end_id AS far' if side else 'end_id AS near, start_id AS far'} FROM {table}"
            for table in tables
            for side in sides
        ]
        alias = self._values.alias()
        rows.join(f"({' UNION ALL '.join(selects)})", alias)
        if len(sides) > 1:
            rows.conditions.append(f"({alias}.along OR {alias}.start_id <> {alias}.end_id)")
        link = Term(f"{alias}.id", Form.LINK, (f"{alias}.start_id", f"{alias}.end_id"), f"{alias}.properties")
        return _Edge(link, f"{alias}.near", f"{alias}.far")
