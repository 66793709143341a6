"""The builder of a run's picture: its steps, and which nodes and links are drawn."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Protocol

from graphprogram.core.graph import Link, LinkKey, Node
from graphprogram.core.schema import LabelSchema
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import RunResult, StepChange, StepLogEntry, step_name
from graphprogram.exporters.lines import one_line, step_effect
from graphprogram.exporters.picture.layout import layout
from graphprogram.exporters.picture.legend import legend_of, sizes_of
from graphprogram.exporters.picture.model import (
    VALUE_SIZE,
    Picture,
    PicturedAbort,
    PicturedLink,
    PicturedNode,
    PicturedStep,
)
from graphprogram.exporters.picture.tables import ReadNodes, first_rows, output_table

_MOST_NODES, _ROOM_FOR_REMOVED, _MOST_LINKS, _MOST_ROWS = 300, 60, 1500, 200
_CAPTION_CHARS, _TITLE_CHARS = 28, 48

_Steps = Mapping[str, list[int]]
"""For each node, some places in the list of steps."""


class Ran(Protocol):
    """A program as it was run."""

    @property
    def program(self) -> dict[str, Json]: ...

    @property
    def params(self) -> dict[str, Json]: ...


def picture_of(
    run: RunResult,
    programs: Sequence[Ran],
    changes: Sequence[StepChange],
    read: ReadNodes,
    *,
    names: Sequence[str | None] = (),
    labels: Sequence[LabelSchema] = (),
) -> Picture:
    """Build a run's picture.

    `names` are those of the programs, and `labels` those of the graph, by which a group has the same colour
    in every run.
    """
    entries = list(run.steps())
    steps = [_step(program, entry, programs[program or 0].program) for program, entry in entries]
    order = {step.name: index for index, step in enumerate(steps)}
    added, removed = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
    kept = {(link.from_id, link.relationship_type, link.to_id): link for link in run.result.links}
    links: dict[LinkKey, list[int]] = {key: [] for key in kept}
    for change in changes:
        step = order[step_name(change.program, change.path or str(change.statement))]
        for node in change.added or change.removed:
            (added if change.added else removed)[node].append(step)
        for key in change.links:
            links.setdefault(key, []).append(step)

    final = {node.concept_id: node for node in run.result.nodes}
    ids = _most_connected(final, kept)[:_MOST_NODES]
    room = max(_MOST_NODES - len(ids), _ROOM_FOR_REMOVED)
    ids += _most_connected([node for node in added if node not in final], links)[:room]
    known = {**read([node for node in ids if node not in final]), **final}
    nodes = [known.get(node) or Node(concept_id=node, label=node) for node in ids]
    places = {node: index for index, node in enumerate(ids)}
    drawable = [key for key in links if key[0] in places and key[2] in places]
    drawn = _spread([key for key in drawable if key in kept], places, _MOST_LINKS)
    drawn += _spread([key for key in drawable if key not in kept], places, _MOST_LINKS - len(drawn))
    captions = [_cut(node.label, _CAPTION_CHARS) for node in nodes]
    # The result is what is looked at most, so the links that have gone do not pull on its nodes.
    pulling = [key for key in drawable if key in kept or key[0] not in final or key[2] not in final]
    points = layout(captions, [(places[start], places[end]) for start, _, end in pulling])
    legend = legend_of(nodes, labels)
    sized_by, radii = sizes_of(nodes)
    replacing = [at for at, (_, entry) in enumerate(entries) if _replaces_w(entry)]

    warnings = [f"{found.message} {found.hint}" for found in run.warnings]
    notes = [*([f"Aborted {run.aborted}"] if run.aborted else []), *warnings]
    if len(ids) < len(added):
        notes.append(f"Showing the {len(ids)} most connected of the {len(added):,} nodes that were in W.")
    if len(drawn) < len(drawable):
        notes.append(f"Showing {len(drawn):,} of the {len(drawable):,} links among the nodes drawn.")
    sizes = f"{counted(run.totals.nodes, 'node')} and {counted(run.totals.links, 'link')}"
    return Picture(
        run_id=run.run_id,
        graph=run.graph,
        title=", ".join(filter(None, names)) or None,
        description=programs[-1].program.get("metadata", {}).get("description"),
        params={
            name if len(programs) == 1 else f"{number}: {name}": shortened(value, *VALUE_SIZE)
            for number, ran in enumerate(programs, 1)
            for name, value in ran.params.items()
        },
        summary=f"{sizes} from {run.graph}",
        aborted=_abort(run, steps),
        notes=notes,
        warnings=warnings,
        groups=legend.groups,
        colours=legend.colours,
        sized_by=sized_by,
        nodes=[
            PicturedNode(
                id=node.concept_id,
                label=shortened(node.label, *VALUE_SIZE),
                caption=caption,
                group=group,
                size=radius,
                x=x,
                y=y,
                added=added[node.concept_id],
                removed=removed[node.concept_id],
                fields=shortened(_fields(node), *VALUE_SIZE),
            )
            for node, caption, (x, y), group, radius in zip(
                nodes, captions, points, legend.places, radii, strict=True
            )
        ],
        links=[
            PicturedLink(
                source=places[key[0]],
                target=places[key[2]],
                type=key[1],
                lane=lane,
                **_history(key, links[key], key in kept, added, removed, replacing),
                **_link_details(kept.get(key)),
            )
            for key, lane in zip(drawn, _lanes(drawn), strict=True)
        ],
        steps=steps,
        tables=first_rows(run, read),
    )


def _most_connected(nodes: Collection[str], links: Collection[LinkKey]) -> list[str]:
    degree = Counter(end for start, _, stop in links for end in (start, stop))
    return sorted(nodes, key=lambda node: -degree[node])


def _spread(links: list[LinkKey], places: Mapping[str, int], most: int) -> list[LinkKey]:
    """Choose the links to draw. Of too many, each node keeps about as many, so none looks unconnected."""
    seen: Counter[int] = Counter()

    def turn(link: LinkKey) -> int:
        lesser = max(places[link[0]], places[link[2]])
        seen[lesser] += 1
        return seen[lesser]

    return links if len(links) <= most else sorted(links, key=turn)[:most]


def _lanes(links: Sequence[LinkKey]) -> list[int]:
    """Number the links that lead from one node to another."""
    seen: Counter[tuple[str, str]] = Counter()
    lanes = []
    for start, _, end in links:
        lanes.append(seen[start, end])
        seen[start, end] += 1
    return lanes


def _replaces_w(entry: StepLogEntry) -> bool:
    return entry.op == "=" and entry.operation_type != "conditional" and ".group." not in entry.place


def _history(
    key: LinkKey, listed: list[int], is_kept: bool, added: _Steps, removed: _Steps, replacing: Sequence[int]
) -> dict[str, Json]:
    """The steps that added a link, and those that replaced W with its ends but without it."""
    ends = key[0], key[2]
    cuts = [step for end in ends for step in removed[end]]
    if is_kept and max(listed, default=-1) <= max(cuts, default=-1):
        # A step that added very many did not list them all. Those came no earlier than their ends.
        listed = [*listed, max(added[end][-1] for end in ends)]
    # It was gone before it was added again. If no step took one of its ends, an `=` left it out.
    spells = pairwise([*listed, *([] if is_kept else [math.inf])])
    uncut = [(start, stop) for start, stop in spells if not any(start < cut < stop for cut in cuts)]
    left_out = ([step for step in replacing if start < step < stop][:1] for start, stop in uncut)
    return {"added": listed, "removed": [step for steps in left_out for step in steps]}


def _link_details(link: Link | None) -> dict[str, Json]:
    return {"count": link.count or 1, "fields": shortened(link.properties, *VALUE_SIZE)} if link else {}


def _cut(text: str, most: int) -> str:
    return one_line(text if len(text) <= most else text[: most - 1] + "…")


def _fields(node: Node) -> dict[str, Json]:
    scores = {f"score: {name}": value for name, value in (node.scores or {}).items()}
    return {"concept_id": node.concept_id, "labels": list(node.labels), **scores, **node.properties}


def _abort(run: RunResult, steps: Sequence[PicturedStep]) -> PicturedAbort | None:
    if (aborted := run.aborted) is None:
        return None
    name = step_name(aborted.program, aborted.path or str(aborted.statement))
    step = next(index for index, each in enumerate(steps) if each.name == name)
    return PicturedAbort(step=step, reason=". ".join(filter(None, [aborted.reason, aborted.hint])))


def _located(place: str, program: Json) -> tuple[str, Json]:
    """A statement's number as the text form writes it, and its operation."""
    first, *rest = place.split(".")
    numbers, operation = [int(first) + 1], program["statements"][int(first)]["operation"]
    for branch, index in zip(rest[::2], map(int, rest[1::2]), strict=True):
        numbers.append(index + 1 + (len(operation["then"]) if branch == "else" else 0))
        operation = operation["statements" if branch == "group" else branch][index]["operation"]
    return ".".join(map(str, numbers)), operation


def _title(operation: Json) -> str:
    """Make a title for a statement without a label."""
    if operation["type"] == "group":
        return f"Group of {counted(len(operation['statements']), 'statement')}"
    text = operation.get("query") or operation.get("endpoint") or f"IF {operation['condition']['test']}"
    return _cut(" ".join(text.split()), _TITLE_CHARS)


def _step(program: int | None, entry: StepLogEntry, written: Json) -> PicturedStep:
    columns, rows = output_table(entry.output or {})
    number, operation = _located(entry.place, written)
    return PicturedStep(
        name=step_name(program, entry.place),
        number=number if program is None else f"{program + 1}:{number}",
        op=entry.op,
        label=entry.label or _title(operation),
        effect=step_effect(entry.model_dump(exclude_none=True, exclude={"output"})),
        nodes=entry.w_size.nodes,
        links=entry.w_size.links,
        duration_ms=entry.duration_ms,
        warnings=entry.warnings or [],
        columns=columns,
        rows=[[shortened(cell, *VALUE_SIZE) for cell in row] for row in rows[:_MOST_ROWS]],
        total_rows=(entry.output or {}).get("total_rows", len(rows)),
    )
