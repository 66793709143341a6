"""Nodes and links as joins of the mapped tables, on their keys' own columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from graphprogram.cypher import tree
from graphprogram.cypher.parts import entries_of, hops_of, nodes_of, repeat_of
from graphprogram.sources.remote.anchors import id_test_of
from graphprogram.sources.sql.rows import Rows
from graphprogram.sources.sql.target import Step, accepts
from graphprogram.sources.tables.catalogue import TableSchema, quoted
from graphprogram.sources.tables.dialect import plain
from graphprogram.sources.tables.layout import RENAMED, LinkEnd, LinkTable, NodeTable
from graphprogram.sources.tables.translation.terms import (
    Constant,
    Items,
    Link,
    Node,
    Path,
    Scalar,
    Scope,
    Term,
)
from graphprogram.sources.tables.translation.usage import column_of
from graphprogram.sources.tables.translation.variants import (
    Leg,
    TooManyError,
    Variant,
    Way,
    identity,
    reverse,
    variants_of,
)

if TYPE_CHECKING:
    from graphprogram.sources.tables.translation.values import TableValues

_LONGEST = 32
_Row = Mapping[str, Term]


class TableStorage:
    """The compiler's `Storage` for mapped tables."""

    def __init__(self, values: "TableValues") -> None:
        self.values, self.layout, self.usage = values, values.forms.layout, values.usage

    def variants(
        self, paths: Sequence[tree.Path], where: tree.Expression | None, scope: Scope
    ) -> list["_Joins"]:
        refusals = self.values.compiler.refusals
        for hop in (hop for path in paths for hop in hops_of(path)):
            if (repeat := repeat_of(hop)) and (repeat.high is None or repeat.high > _LONGEST):
                refusals.add(hop, "a path this long", "Give it an upper bound, or use `/graph/reach`.")
                return []
        with_ids = {node: self._labels_by_id(node, where) for node in nodes_of(*paths)}

        def may_be(node: tree.NodePattern, table: NodeTable) -> bool:
            known, labels = scope.get(node.variable.name) if node.variable else None, with_ids[node]
            keys = [entry.key.text for entry in entries_of(node) if entry.key.text not in RENAMED]
            return (
                accepts(node.labels, table.label)
                and (known is None or (isinstance(known, Node) and table in known.tables))
                and (labels is None or table.label in labels)
                and all(column_of(key) in table.columns for key in keys)
            )

        most = max(self.layout.dialect.most_variants, 2 * len(self.layout.links), len(self.layout.nodes))
        try:
            return [_Joins(self, paths, each) for each in variants_of(self.layout, paths, may_be, most)]
        except TooManyError:
            hint = "Give its nodes labels and its relationships types, or use `/graph/reach`."
            refusals.add(paths[0], f"a pattern that can pass through the tables in over {most} ways", hint)
            return []

    def _labels_by_id(self, node: tree.NodePattern, where: tree.Expression | None) -> Iterable[str] | None:
        test = id_test_of(node, where, self.values.id_tests)
        ids = self.values.ids_of(test) if test else None
        return None if ids is None else self.layout.by_label(ids).keys()

    def onward_columns(self, table: NodeTable, after: int = 0) -> set[str]:
        """The columns of a node's row by which the hops from a place in the text on could leave it."""
        hops = [hop for hop in self.usage.hops if hop.start >= after]
        links = (link for link in self.layout.links if any(accepts(hop.types, link.type) for hop in hops))
        return {
            column
            for link in links
            for near, far in ((link.start, link.end), (link.end, link.start))
            if near.node is table
            for column in (far.columns if near.is_own else near.references)
        }

    def join(
        self, rows: Rows[Term], table: TableSchema, names: Iterable[str], source: str = ""
    ) -> dict[str, Term]:
        """Add a table to the rows, and give some of its columns."""
        alias = self.values.compiler.alias()
        rows.join(source or table.source, alias)
        return {name: Scalar(f"{alias}.{quoted(name)}", table.types[name]) for name in names}

    def node_columns(self, table: NodeTable) -> list[str]:
        wanted = {*table.key, *self.usage.columns(), *self.onward_columns(table)}
        return [name for name in table.columns if name in wanted]

    def row(self, rows: Rows[Term], table: NodeTable, node: Node | None = None) -> Node:
        """Join a label's table: all its rows, or that of one node."""
        found = Node((table,), self.join(rows, table.table, self.node_columns(table)))
        rows.conditions += [self.values.comparisons.is_row(found, node)] if node else _with_key(found)
        return found


def _with_key(node: Node) -> list[str]:
    """The conditions that leave out a row whose key is null, unless the table allows none."""
    [table] = node.tables
    return [] if set(table.key) <= set(table.table.key) else [f"{part.raw} IS NOT NULL" for part in node.key]


class _Joins:
    """The joins of one variant."""

    def __init__(self, storage: TableStorage, paths: Sequence[tree.Path], variant: Variant) -> None:
        self._storage, self._variant, self._usage = storage, variant, storage.usage
        self._comparisons, self._compiler = storage.values.comparisons, storage.values.compiler
        self._places = {hop: (path, at) for path in paths for at, hop in enumerate(hops_of(path))}
        self._links: dict[tree.RelationshipPattern, list[Link]] = {}
        self._nodes: dict[tree.RelationshipPattern, list[Node]] = {}
        """Those after the hop's left end, in the path's order."""

    def node(
        self, rows: Rows[Term], pattern: tree.NodePattern, known: Term | None, reached: Term | None
    ) -> tuple[Term, Term]:
        table = self._variant.tables[identity(pattern)]
        if not isinstance(known, Node):
            node = reached or self._storage.row(rows, table)
            return node, node
        if isinstance(reached, Node):
            if known.id or known.key != reached.key:
                rows.conditions.append(self._comparisons.is_row(reached, known))
            return known, reached if known.id else Node((table,), {**reached.fields, **known.fields})
        if known.id:
            return known, self._storage.row(rows, table, known)
        rows.conditions.append(f"{known.presence} IS NOT NULL")
        return known, known

    def step(
        self,
        rows: Rows[Term],
        hop: tree.RelationshipPattern,
        near: Term,
        forward: bool,
        filter_link: Callable[[Rows[Term], Term], None],
    ) -> Step[Term]:
        assert isinstance(near, Node)
        route, (path, place) = self._variant.routes[hop], self._places[hop]
        target = nodes_of(path)[place + forward]
        known = rows.scope.get(target.variable.name) if target.variable else None
        links, nodes = list[Link](), [near]
        for count, leg in enumerate(route if forward else reverse(route), 1):
            bound = known if count == len(route) and isinstance(known, Node) else None
            link, far, exists = self._leg(rows, hop, leg, nodes[-1], bound)
            [table] = far.tables
            is_read = path.variable or (count == len(route) and self._reads_row(target, table))
            lacks_columns = not set(self._storage.node_columns(table)) <= far.fields.keys()
            if far.id or not (bound or (exists and not (is_read and lacks_columns))):
                far = self._storage.row(rows, table, far)
            if repeat_of(hop):
                filter_link(rows, link)
                rows.conditions += [test for other in links for test in self._differ(link, other)]
            links.append(link)
            nodes.append(far)
        self._links[hop], self._nodes[hop] = (links, nodes[1:]) if forward else (links[::-1], nodes[-2::-1])
        return Step(Items(tuple(self._links[hop])) if repeat_of(hop) else links[0], nodes[-1])

    def _reads_row(self, pattern: tree.NodePattern, table: NodeTable) -> bool:
        return self._usage.is_passed_on(pattern) or not self._usage.columns_of(pattern) <= set(table.key)

    def distinct(self, first: tree.RelationshipPattern, second: tree.RelationshipPattern) -> list[str]:
        return [test for a in self._links[first] for b in self._links[second] for test in self._differ(a, b)]

    def _differ(self, first: Link, second: Link) -> list[str]:
        return (
            []
            if set(first.tables).isdisjoint(second.tables)
            else [f"NOT ({self._comparisons.same(first, second)})"]
        )

    def path(self, first: Term, hops: Sequence[tree.RelationshipPattern]) -> Term:
        links = tuple(link for hop in hops for link in self._links[hop])
        nodes = (first, *(node for hop in hops for node in self._nodes[hop]))
        return Path(Items(nodes), Items(links), Constant(len(links)))

    def _leg(
        self, rows: Rows[Term], hop: tree.RelationshipPattern, leg: Leg, near: Node, bound: Node | None
    ) -> tuple[Link, Node, bool]:
        """Go over one link. The node that it reaches comes with whether it is known to exist."""
        if len(leg) == 1:
            return self._way(rows, hop, leg[0], near, bound)
        branches, exists = [], True
        for way in leg:
            own = Rows[Term]({})
            row, parts = self._link_row(own, hop, way.link, ())
            (start, _), (far, is_there) = (self._end(own, row, end) for end in way.ends)
            if not way.is_along and Way(way.link, True) in leg:  # A loop is met once.
                own.conditions.append(f"NOT ({self._comparisons.same(start, far)})")
            own.scope = {
                "link": self._link(way, start, far, row, parts),
                "near": start.only(),
                "far": far.only(),
            }
            branches.append(own)
            exists &= is_there
        table, alias, found = self._compiler.union(branches)
        rows.join(table, alias)
        rows.conditions.append(self._comparisons.same(found["near"], near))
        link, reached = found["link"], found["far"]
        assert isinstance(link, Link) and isinstance(reached, Node)
        return link, reached, exists

    def _way(
        self, rows: Rows[Term], hop: tree.RelationshipPattern, way: Way, near: Node, bound: Node | None
    ) -> tuple[Link, Node, bool]:
        """A foreign key in a row that is at hand needs no join of its own."""
        table, (leaving, reaching) = way.link, way.ends
        needed = {*leaving.columns, *reaching.columns, *table.key}
        at_hand = (
            node.fields
            for node, end in ((near, leaving), (bound, reaching))
            if node and not node.id and end.is_own and needed <= node.fields.keys()
        )
        if row := next(at_hand, None):
            parts = [row[name] for name in table.key]
        else:
            more = self._storage.node_columns(reaching.node) if reaching.is_own else ()
            row, parts = self._link_row(rows, hop, table, more)
        if not set(leaving.references) <= near.fields.keys():
            near = self._storage.row(rows, leaving.node, near)
        if not (row is near.fields and leaving.is_own):
            rows.conditions += self._refers(row, leaving, near)
        far, exists = self._end(rows, row, reaching)
        return self._link(way, near, far, row, parts), far, exists

    def _refers(self, row: _Row, end: LinkEnd, node: Node) -> list[str]:
        pairs = ((row[own], node.fields[its]) for own, its in zip(end.columns, end.references, strict=True))
        return [self._comparisons.same_key(*map(self._storage.values.forms.scalar, pair)) for pair in pairs]

    def _end(self, rows: Rows[Term], row: _Row, end: LinkEnd) -> tuple[Node, bool]:
        """The node that a link's row names, and whether it is known to exist."""
        table = end.node
        if end.is_own:
            node = Node((table,), {name: term for name, term in row.items() if name in table.columns})
            rows.conditions += _with_key(node)
            return node, True
        node = Node((table,), {its: row[own] for own, its in zip(end.columns, end.references, strict=True)})
        if end.references == table.key and all(
            (part.kind, part.type.own) == (table.columns[name].kind, table.columns[name].own)
            for name, part in zip(table.key, node.key, strict=True)
        ):
            rows.conditions += [f"{part.raw} IS NOT NULL" for part in node.key]
            return node, end.is_enforced
        node = self._storage.row(rows, table)
        rows.conditions += self._refers(row, end, node)
        return node, True

    def _link_row(
        self, rows: Rows[Term], hop: tree.RelationshipPattern, link: LinkTable, more: Iterable[str]
    ) -> tuple[_Row, list[Term]]:
        """Join a table of links, and give its row with what tells it from those with the same ends."""
        table, ends = link.table, (*link.start.columns, *link.end.columns)
        read = [name for name in link.properties if name in self._usage.columns()]
        names = list(dict.fromkeys([*ends, *link.key, *read, *more]))
        alias, source = f"t{self._compiler.aliases}", ""
        is_numbered = not (link.key or table.row_id) and self._is_told_apart(hop, link)
        if is_numbered:
            # Rows that are alike in every column can take each other's numbers.
            sortable = [quoted(name) for name in link.properties if table.types[name].kind != "other"]
            order = f" ORDER BY {', '.join(sortable)}" * bool(sortable)
            number = f"row_number() OVER (PARTITION BY {', '.join(map(quoted, dict.fromkeys(ends)))}{order})"
            source = f'(SELECT {", ".join(map(quoted, names))}, {number} AS "row number" FROM {table.source})'
        row = self._storage.join(rows, table, names, source)
        if link.key:
            return row, [row[name] for name in link.key]
        own = {'"row number"': plain("integer")} if is_numbered else table.row_id
        return row, [Scalar(f"{alias}.{name}", type_) for name, type_ in own.items()]

    def _is_told_apart(self, hop: tree.RelationshipPattern, link: LinkTable) -> bool:
        """Whether it matters which of several links with the same ends a row is."""
        legs = (leg for route in self._variant.routes.values() for leg in route)
        uses = sum(any(way.link is link for way in leg) for leg in legs)
        is_listed = self._places[hop][0].variable or (hop.variable and repeat_of(hop))
        return uses > 1 or bool(is_listed) or self._usage.is_passed_on(hop)

    def _link(self, way: Way, near: Node, far: Node, row: _Row, parts: Sequence[Term]) -> Link:
        table = way.link
        start, end = (near.only(), far.only()) if way.is_along else (far.only(), near.only())
        own = parts if table.key or table.table.row_id else [*start.key, *end.key, *parts]
        fields = {name: row[name] for name in table.properties if name in row}
        number = Scalar(f"CAST({table.number} AS BIGINT)", plain("integer"))
        return Link(
            (table,), number, start, end, {(table.number, at): part for at, part in enumerate(own)}, fields
        )
