"""The builder of a run's picture: which nodes and links are drawn, and in what sizes and colours."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

from graphprogram.core.graph import LinkKey, Node
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import RunResult, StepChange, StepLogEntry
from graphprogram.exporters.lines import one_line, step_effect
from graphprogram.exporters.picture.layout import layout
from graphprogram.exporters.picture.model import Picture, PicturedLink, PicturedNode, PicturedStep

COLOURS = 9
"""Groups beyond these are one more."""
_MOST_NODES, _ROOM_FOR_REMOVED, _MOST_LINKS, _MOST_ROWS = 300, 60, 1500, 200
_CAPTION_CHARS, _TITLE_CHARS = 28, 48
_VALUE = (600, 30)
_DISTANCES = ("hops", "layer", "cost")
"""The scores by which the nearest node is the largest."""
_LEAST_AREA, _MORE_AREA = 0.5, 4.5


def picture_of(
    run: RunResult,
    programs: Sequence[Json],
    changes: Sequence[StepChange],
    read: Callable[[Collection[str]], Mapping[str, Node]],
) -> Picture:
    """Build a run's picture. `read` gives the nodes that were removed, if they can still be had."""
    steps = list(run.steps())
    order = {(program, entry.place): index for index, (program, entry) in enumerate(steps)}
    added, removed = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
    links: dict[LinkKey, list[int]] = {
        (link.from_id, link.relationship_type, link.to_id): [] for link in run.result.links
    }
    for change in changes:
        step = order[change.program, change.path or str(change.statement)]
        for node in change.added or change.removed:
            (added if change.added else removed)[node].append(step)
        for key in change.links:
            links.setdefault(key, []).append(step)

    final = {node.concept_id: node for node in run.result.nodes}
    ids = _most_connected(final, [node for node in added if node not in final], links)
    known = {**read([node for node in ids if node not in final]), **final}
    nodes = [known.get(node) or Node(concept_id=node, label=node) for node in ids]
    places = {node: index for index, node in enumerate(ids)}
    drawable = [key for key in links if key[0] in places and key[2] in places]
    drawn = _spread(drawable, places)
    captions = [_cut(node.label, _CAPTION_CHARS) for node in nodes]
    points = layout(captions, [(places[start], places[end]) for start, _, end in drawable])
    groups, places_in_legend = _colours(nodes)
    sized_by, radii = _sizes(nodes)

    notes = [
        *([f"Aborted {run.aborted}"] if run.aborted else []),
        *(f"{found.message} {found.hint}" for found in run.warnings),
    ]
    if len(ids) < len(added):
        notes.append(f"Showing the {len(ids)} most connected of the {len(added):,} nodes that were in W.")
    if len(drawn) < len(drawable):
        notes.append(f"Showing {len(drawn):,} of the {len(drawable):,} links among the nodes drawn.")
    sizes = f"{counted(run.totals.nodes, 'node')} and {counted(run.totals.links, 'link')}"
    return Picture(
        run_id=run.run_id,
        summary=f"{sizes} from {run.graph}",
        notes=notes,
        groups=groups,
        sized_by=sized_by,
        nodes=[
            PicturedNode(
                id=node.concept_id,
                label=shortened(node.label, *_VALUE),
                caption=caption,
                group=group,
                size=radius,
                x=x,
                y=y,
                added=added[node.concept_id],
                removed=removed[node.concept_id],
                fields=shortened(_fields(node), *_VALUE),
            )
            for node, caption, (x, y), group, radius in zip(
                nodes, captions, points, places_in_legend, radii, strict=True
            )
        ],
        links=[
            # A step that added very many did not list them all. Those came no earlier than their ends.
            PicturedLink(
                source=places[start],
                target=places[end],
                type=kind,
                added=links[start, kind, end] or [max(added[start][-1], added[end][-1])],
            )
            for start, kind, end in drawn
        ],
        steps=[_step(program, entry, programs[program or 0]) for program, entry in steps],
    )


def _most_connected(final: Collection[str], gone: list[str], links: Collection[LinkKey]) -> list[str]:
    degree = Counter(end for start, _, stop in links for end in (start, stop))
    staying, others = (sorted(nodes, key=lambda node: -degree[node]) for nodes in (final, gone))
    staying = staying[: _MOST_NODES - min(len(gone), _ROOM_FOR_REMOVED)]
    return staying + others[: _MOST_NODES - len(staying)]


def _spread(links: list[LinkKey], places: Mapping[str, int]) -> list[LinkKey]:
    """Choose the links to draw. Of too many, each node keeps about as many, so none looks unconnected."""
    seen: Counter[int] = Counter()

    def turn(link: LinkKey) -> int:
        lesser = max(places[link[0]], places[link[2]])
        seen[lesser] += 1
        return seen[lesser]

    return links if len(links) <= _MOST_LINKS else sorted(links, key=turn)[:_MOST_LINKS]


def _cut(text: str, most: int) -> str:
    return one_line(text if len(text) <= most else text[: most - 1] + "…")


def _fields(node: Node) -> dict[str, Json]:
    scores = {f"score: {name}": value for name, value in (node.scores or {}).items()}
    return {"concept_id": node.concept_id, "labels": list(node.labels), **scores, **node.properties}


def _colours(nodes: Sequence[Node]) -> tuple[list[str], list[int]]:
    """Make the legend, and find each node's place in it: by its `group` score if any node has one."""
    numbers = [(node.scores or {}).get("group") for node in nodes]
    if found := sorted({number for number in numbers if number is not None}):
        names = [f"group {number}" for number in numbers]
        legend = [f"group {number}" for number in found[:COLOURS]]
    else:
        names = [node.ontology or (node.labels[0] if node.labels else "no label") for node in nodes]
        legend = [name for name, _ in Counter(names).most_common(COLOURS)]
    places = [legend.index(name) if name in legend else len(legend) for name in names]
    return [*legend, "others"] if len(legend) in places else legend, places


def _sizes(nodes: Sequence[Node]) -> tuple[str | None, list[float]]:
    """Choose the score that sizes the nodes, and give each a radius whose area follows it."""
    names = list(dict.fromkeys(name for node in nodes for name in node.scores or ()))
    ranking = [name for name in reversed(names) if name not in (*_DISTANCES, "group", "group_size")]
    for name in ranking + [name for name in _DISTANCES if name in names]:
        sign = -1 if name in _DISTANCES else 1
        values = {
            at: sign * node.scores[name]
            for at, node in enumerate(nodes)
            if node.scores and name in node.scores
        }
        low, high = min(values.values()), max(values.values())
        if low < high:
            areas = (
                _LEAST_AREA + (values.get(at, low) - low) / (high - low) * _MORE_AREA
                for at in range(len(nodes))
            )
            return f"{'lower' if sign < 0 else 'higher'} {name}", [round(area**0.5, 2) for area in areas]
    return None, [1.0] * len(nodes)


def _title(entry: StepLogEntry, program: Json) -> str:
    """Make a title for a statement without a label."""
    first, *rest = entry.place.split(".")
    operation = program["statements"][int(first)]["operation"]
    for branch, index in zip(rest[::2], rest[1::2], strict=True):
        operation = operation["statements" if branch == "group" else branch][int(index)]["operation"]
    if operation["type"] == "group":
        return f"Group of {counted(len(operation['statements']), 'statement')}"
    text = operation.get("query") or operation.get("endpoint") or f"IF {operation['condition']['test']}"
    return _cut(" ".join(text.split()), _TITLE_CHARS)


def _step(program: int | None, entry: StepLogEntry, written: Json) -> PicturedStep:
    columns, rows = _table(entry.output or {})
    return PicturedStep(
        name=entry.place if program is None else f"{program}:{entry.place}",
        op=entry.op,
        label=entry.label or _title(entry, written),
        effect=step_effect(entry.model_dump(exclude_none=True, exclude={"output"})),
        nodes=entry.w_size.nodes,
        links=entry.w_size.links,
        duration_ms=entry.duration_ms,
        warnings=entry.warnings or [],
        columns=columns,
        rows=[[shortened(cell, *_VALUE) for cell in row] for row in rows[:_MOST_ROWS]],
        total_rows=(entry.output or {}).get("total_rows", len(rows)),
    )


def _table(output: Mapping[str, Json]) -> tuple[list[str], list[list[Json]]]:
    """A query's rows; or an endpoint's first list of records; or else its fields."""
    if "columns" in output and all(isinstance(row, list) for row in output.get("rows", [None])):
        return output["columns"], output["rows"]
    for records in output.values():
        if isinstance(records, list) and records and all(isinstance(record, dict) for record in records):
            columns = list(dict.fromkeys(key for record in records for key in record))
            return columns, [[record.get(key) for key in columns] for record in records]
    return (list(output), [list(output.values())]) if output else ([], [])
