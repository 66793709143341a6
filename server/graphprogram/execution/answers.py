"""A run's answer as a table, and tables with their nodes shown by label."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from graphprogram.core.graph import Node, NodeId
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Found, Table
from graphprogram.execution.results import Answer, Subgraph
from graphprogram.sources.spool import SpooledRows

_DERIVED = frozenset(Node.__slots__) - {"properties"}


def table_of(found: Found) -> Table | None:
    """A query's values or an endpoint's table, if it has one."""
    output = found.output or {}
    if found.table is None and "columns" in output:
        return Table(output["columns"], output["rows"], output.get("total_rows"))
    return found.table


def node_table(nodes: Sequence[Node], fields: Sequence[str], total: int | None = None) -> Table:
    scores = list(dict.fromkeys(name for node in nodes for name in node.scores or ()))
    rows = [
        [
            node.concept_id,
            node.label,
            *map((node.scores or {}).get, scores),
            *(_field(node, key) for key in fields),
        ]
        for node in nodes
    ]
    return Table(["id", "label", *scores, *fields], rows, total)


def _field(node: Node, key: str) -> Json:
    if key in node.properties or key not in _DERIVED:
        return node.properties.get(key)
    return list(node.labels) if key == "labels" else getattr(node, key)


def count_table(w: Subgraph) -> Table:
    return Table(["nodes", "links"], [[len(w.nodes), len(w.links)]])


def as_answer(table: Table) -> Answer:
    cut = table.total_rows is not None and table.total_rows > len(table.rows)
    rows: Json = table.rows if isinstance(table.rows, SpooledRows) else list(map(list, table.rows))
    return Answer.model_construct(
        columns=list(table.columns),
        rows=rows,
        truncated=cut or None,
        total_rows=table.total_rows if cut else None,
    )


def node_ids(values: Iterable[Json]) -> Iterator[str]:
    """The nodes anywhere in some rows."""
    for value in values:
        if type(value) is NodeId:
            yield value
        elif isinstance(value, list | dict):
            yield from node_ids(value.values() if isinstance(value, dict) else value)


def labelled(rows: Sequence[Json], labels: Mapping[str, str]) -> list[Json]:
    """The rows with each node, link and path as text. `labels` are those of the nodes in these rows."""
    uses = Counter(labels.values())
    names = {id_: label if uses[label] == 1 else f"{label} ({id_})" for id_, label in labels.items()}

    def path(nodes: Sequence[str], links: Sequence[Json]) -> str:
        text = names.get(nodes[0], nodes[0])
        for node, link in zip(nodes[1:], links, strict=True):
            kind = f"-[{link['relationship_type']}]-"
            text += f" {kind + '>' if link['to_id'] == node else '<' + kind} {names.get(node, node)}"
        return text

    def shown(value: Json) -> Json:
        match value:
            case NodeId():
                return names.get(value, value)
            case {"from_id": NodeId(), "to_id": NodeId(), "relationship_type": str()} if len(value) == 3:
                return path([value["from_id"], value["to_id"]], [value])
            case {"nodes": [NodeId(), *rest], "links": [*links]} if _is_path(value, rest, links):
                return path(value["nodes"], links)
            case list():
                return list(map(shown, value))
            case dict():
                return {key: shown(item) for key, item in value.items()}
        return value

    return list(map(shown, rows))


def _is_path(value: Json, later_nodes: Sequence[Json], links: Sequence[Json]) -> bool:
    """Whether a map is a path, and not one that a query built with the same keys."""
    return (len(value), len(later_nodes)) == (2, len(links)) and all(
        isinstance(link, dict)
        and "relationship_type" in link
        and [link.get("from_id"), link.get("to_id")] in ([before, after], [after, before])
        and type(after) is NodeId
        for before, after, link in zip(value["nodes"], later_nodes, links, strict=False)
    )
