"""The pages of a run: its answer, an overview of all of it, one step's output, or one node."""

import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from pydantic import Field, NonNegativeInt

from graphprogram.core.errors import InputError, NotFoundError
from graphprogram.core.graph import Link
from graphprogram.core.models import Model
from graphprogram.core.spelling import counted, suggestion
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import ANSWER, RunResult
from graphprogram.exporters import lines
from graphprogram.exporters.lines import one_line, word
from graphprogram.library.run_records import NodeHistory
from graphprogram_tools.pagination import (
    LEVELS,
    Paged,
    bad_cursor,
    encode_cursor,
    first_fitting,
    footer,
    fragment_reply,
    shortened_within,
    size,
)
from graphprogram_tools.run_text import OutputItem, Part, RunParts, amounts, element_json, truncation
from graphprogram_tools.tool import Reply

DONE = -1


class RunCursor(Model):
    """How far a reader has got. It is the cursor, so its keys are short."""

    run: str = Field(alias="r")
    fields: list[str] | None = Field(None, alias="f")
    step: str | None = Field(None, alias="s")
    node: str | None = Field(None, alias="i")
    warnings: NonNegativeInt = Field(0, alias="w")
    outputs: list[int] = Field([], alias="o")
    """For each step that has been shown, the next item of its output, or DONE."""
    nodes: NonNegativeInt = Field(0, alias="n")
    links: NonNegativeInt = Field(0, alias="l")
    chars: NonNegativeInt = Field(0, alias="c")
    """How much of an item that is larger than a page has been shown."""
    rows: NonNegativeInt | None = Field(None, alias="a")
    """For a reader of the answer, its next row."""

    @classmethod
    def start(
        cls, run_id: str, fields: list[str] | None, step: str | None = None, node: str | None = None
    ) -> "RunCursor":
        return cls.model_validate({"r": run_id, "f": fields, "s": step, "i": node})


def heading(run: RunResult, reason_chars: int, totals: str = "") -> tuple[list[str], dict[str, Json]]:
    """What every page of a run says."""
    frame = run.model_dump(
        mode="json", exclude_none=True, exclude={"warnings", "log", "programs", "result", "answer"}
    )
    totals = totals or amounts(**frame["totals"]) or "no nodes and no rows"
    written = [*filter(None, [run.misfit]), f"run_id {run.run_id} on {word(run.graph)}: {totals}"]
    written += filter(None, (run.graph_note, run.unrecorded))
    if run.aborted:
        frame["aborted"]["reason"] = reason = shortened(run.aborted.reason, reason_chars, 0)
        written.append(f"ABORTED {one_line(str(run.aborted.model_copy(update={'reason': reason})))}")
    return written, frame


class Page:
    """One page of an overview, with the parts that have been put on it."""

    def __init__(self, contents: RunParts, max_chars: int) -> None:
        self._contents = contents
        self._max_chars = max_chars
        self.warnings: list[Part] = []
        self.heads: dict[int, tuple[Part, int]] = {}
        """For each step on the page, its head and the first of its items here."""
        self.items: dict[int, list[tuple[OutputItem, Part]]] = {}
        self.nodes: list[Part] = []
        self.links: list[Part] = []

    @property
    def empty(self) -> bool:
        return not (self.warnings or self.heads or self.nodes or self.links)

    def reply(self, paged: Paged, in_text: Paged | None = None) -> Reply:
        """Write the page out. `in_text` is for a text that has lost less than the structured result."""
        run = self._contents.run
        written, frame = heading(run, self._max_chars // 6)
        written += [piece.text for piece in self.warnings]
        logs: dict[int | None, list[Json]] = {}
        for index in sorted(self.heads):
            entry, step_lines = self._step(index)
            logs.setdefault(self._contents.steps[index].program, []).append(entry)
            written += step_lines
        nodes, links = ([piece.value for piece in pieces] for pieces in (self.nodes, self.links))
        written += self._contents.wording.graph(nodes, links)
        frame["warnings"] = [piece.value for piece in self.warnings]
        if run.programs is None:
            frame["log"] = logs.get(None, [])
        else:
            frame["programs"] = [
                (program.model_dump(exclude_none=True, exclude={"log"}) if index in logs else {})
                | {"log": logs.get(index, [])}
                for index, program in enumerate(run.programs)
            ]
        frame["result"] = {"nodes": nodes, "links": links}
        return Reply("\n".join(written + footer(in_text or paged)), frame | paged.to_json())

    def _step(self, index: int) -> tuple[dict[str, Json], list[str]]:
        (head, first), shown = self.heads[index], self.items.get(index, [])
        entry, written = dict(head.value), [*filter(None, [head.text])]
        if first:
            entry["output_skipped"] = first
            written.append(f"  … {first:,} on earlier pages")
        if shown:
            entry["output"] = output = {
                key: list(value) if value == [] else value for key, value in entry["output"].items()
            }
            for item, piece in shown:
                if item.in_list:
                    output[item.key].append(piece.value)
                else:
                    output[item.key] = piece.value
                written += filter(None, [piece.text])
        items = self._contents.steps[index].items
        if remaining := items[first + len(shown) :]:
            entry["output_remaining"] = len(remaining)
        if left := sum(item.has_left for item in items) if not first else 0:
            written.append(f"  … {left:,} not in W, which read_run with `step` shows")
        if more := sum(item.text != "" for item in remaining):
            written.append(f"  … {more:,} more")
        return entry, written


_BRIEF = (300, 20)
"""How much of each property a page shows when the result does not fit whole."""
_NEVER_SHORTENED_FOR_A_SHARE = 1500
_AROUND_A_HEAD = 70
_SHARE_FOR_WARNINGS = 0.25
_SHARE_BEFORE_DATA = 0.8


class PageBuilder:
    """A page being filled. Each `add_` method puts one part on it and gives its cost, or 0 if none fits."""

    def __init__(self, contents: RunParts, place: RunCursor, page: Page, room: int, *, whole: bool) -> None:
        """With `whole`, nothing is shortened and links keep their order."""
        self._contents, self._run, self._whole = contents, contents.run, whole
        self._place, self._full_room, self._room = place, room, room
        self._outputs = list(place.outputs)
        self._links: Sequence[Link] = self._run.result.links if whole else contents.links_by_need
        self.page = page
        self.shortened = False

    @property
    def place(self) -> RunCursor:
        """Where the next page starts."""
        return self._place.model_copy(
            update={
                "warnings": self._place.warnings + len(self.page.warnings),
                "outputs": self._outputs,
                "nodes": self._nodes_shown,
                "links": self._place.links + len(self.page.links),
                "chars": 0,
            }
        )

    @property
    def finished(self) -> bool:
        place = self.place
        shown = (place.warnings, place.outputs.count(DONE), place.nodes, place.links)
        return shown == (
            len(self._run.warnings),
            len(self._contents.steps),
            len(self._run.result.nodes),
            len(self._links),
        )

    def left_out(self, *, of_text: bool = False) -> str | None:
        """How much has been shown of each part that has more. The text lacks the items that W repeats."""
        place, steps = self.place, self._contents.steps
        begun = [
            len(step.items) if at == DONE else at for at, step in zip(place.outputs, steps, strict=False)
        ]
        counted = [[not of_text or item.text != "" for item in step.items] for step in steps]
        parts = {
            "warnings": (place.warnings, len(self._run.warnings)),
            "steps": (len(place.outputs), len(steps)),
            "output rows": (
                sum(sum(each[:at]) for each, at in zip(counted, begun, strict=False)),
                sum(map(sum, counted)),
            ),
            "nodes": (place.nodes, len(self._run.result.nodes)),
            "links": (place.links, len(self._links)),
        }
        return (
            ", ".join(
                f"{shown:,} of {total:,} {name}" for name, (shown, total) in parts.items() if shown < total
            )
            or None
        )

    @property
    def _nodes_shown(self) -> int:
        return self._place.nodes + len(self.page.nodes)

    def share(self) -> None:
        """Add the log, and then an equal share of each step's output, the nodes and the links."""
        spent = 0
        while spent < self._full_room * _SHARE_FOR_WARNINGS and (cost := self.add_warning()):
            spent += cost
        while spent < self._full_room * _SHARE_BEFORE_DATA and (cost := self.add_head(len(self._outputs))):
            spent += cost
        open_steps = [index for index, next_item in enumerate(self._outputs) if next_item != DONE]
        fair = self._room // (len(open_steps) + bool(self._run.result.nodes) + bool(self._links) or 1)
        limit = max(fair, min(self._full_room, _NEVER_SHORTENED_FOR_A_SHARE))
        adders: list[Callable[[], int]] = [partial(self.add_item, index, limit) for index in open_steps]
        adders += [partial(self.add_node, limit), partial(self.add_link, limit)]
        used = dict.fromkeys(adders, 0)
        # Links wait for their nodes, so one that has nothing now is asked again after every piece.
        while added := next(
            ((add, cost) for add in sorted(used, key=used.__getitem__) if (cost := add())), None
        ):
            used[added[0]] += added[1]

    def drain(self) -> None:
        """Add parts in order, until one does not fit."""
        while self.add_warning():
            pass
        for index in range(len(self._contents.steps)):
            if not self.drain_step(index, self._full_room):
                return
        while self.add_node(self._full_room):
            pass
        while self.add_link(self._full_room):
            pass

    def drain_step(self, index: int, limit: int | None) -> bool:
        """Add a step's output, and say whether it is complete. With no limit, no item is shortened."""
        if self._outputs[index : index + 1] == [DONE]:
            return True
        if not self.add_head(index):
            return False
        largest = limit and self._room_beside(index)
        while self.add_item(index, largest):
            pass
        return self._outputs[index] == DONE

    def _room_beside(self, index: int) -> int:
        return self._full_room - self.page.heads[index][0].cost() - _AROUND_A_HEAD

    def add_warning(self) -> int:
        index = self._place.warnings + len(self.page.warnings)
        if index >= len(self._run.warnings):
            return 0
        return self._put(self._contents.warning(index), self._full_room // 2, self.page.warnings.append)

    def add_head(self, index: int) -> int:
        if index >= len(self._contents.steps):
            return 0
        step = self._contents.steps[index]

        def put(piece: Part) -> None:
            if index == len(self._outputs):
                self._outputs.append(0 if step.items else DONE)
            self.page.heads[index] = piece, max(0, self._outputs[index])

        return self._put(step.head(), self._full_room // 2, put, _AROUND_A_HEAD if step.items else 0)

    def add_item(self, index: int, limit: int | None) -> int:
        items, position = self._contents.steps[index].items, self._outputs[index]
        if position == DONE:
            return 0

        def put(piece: Part) -> None:
            self.page.items.setdefault(index, []).append((items[position], piece))
            self._outputs[index] = position + 1 if position + 1 < len(items) else DONE

        return self._put(items[position].piece(), limit, put)

    def add_node(self, limit: int) -> int:
        if self._nodes_shown >= len(self._run.result.nodes):
            return 0
        piece = self._contents.node(self._run.result.nodes[self._nodes_shown])
        return self._put(piece, limit, self.page.nodes.append, brief=True)

    def add_link(self, limit: int) -> int:
        index = self._place.links + len(self.page.links)
        if index >= len(self._links) or self._contents.nodes_needed(self._links[index]) > self._nodes_shown:
            return 0
        return self._put(self._contents.link(self._links[index]), limit, self.page.links.append, brief=True)

    def _put(
        self,
        full: Part,
        limit: int | None,
        put: Callable[[Part], None],
        extra: int = 0,
        *,
        brief: bool = False,
    ) -> int:
        piece = full
        if not self._whole and limit is not None:
            piece = full.shortened(*_BRIEF) if brief else full
            if piece.cost() > limit:
                piece = full.within(min(limit, piece.cost() - 1))
        cost = piece.cost() + extra
        if cost > self._room:
            return 0
        self._room -= cost
        self.shortened |= piece.value != full.value
        put(piece)
        return cost


_FOR_NOTE_AND_CURSOR = 260
_CUT = "Cut to fit; read_run with this cursor gives the rest."
_SHORTENED = "Values marked …[+N] are whole in read_run with `node` or `step`."
_LEAST_COST = 40
_LEAST_ROW_COST = 4


def _rooms(contents: RunParts, max_chars: int) -> Iterator[int]:
    """The sizes to try a page at. The estimate of what fits is not exact, so each is less than the last."""
    room = max_chars - size(Page(contents, max_chars).reply(Paged())) - _FOR_NOTE_AND_CURSOR
    while room > 0:
        yield room
        room -= max(50, room // 20)


def overview(run: RunResult, place: RunCursor, max_chars: int, *, first: bool) -> Reply:
    contents = RunParts(run, place.fields)
    _check(place, contents)
    unknown = contents.unknown_fields() if first else []
    notes = [f"Nothing here has the field {lines.value_text(shortened(unknown, 40, 3))}."] if unknown else []

    def pages() -> Iterator[Reply]:
        if first and (run.totals.nodes + run.totals.links) * _LEAST_COST < max_chars:
            builder = PageBuilder(contents, place, Page(contents, max_chars), 2 * max_chars, whole=True)
            builder.drain()
            if builder.finished:
                yield builder.page.reply(Paged(note=" ".join(notes) or None))
        for room in _rooms(contents, max_chars):
            builder = PageBuilder(contents, place, Page(contents, max_chars), room, whole=False)
            builder.share() if first else builder.drain()
            if not (first or builder.finished or _advanced(place, builder.place)):
                break
            cursor = None if builder.finished else encode_cursor(builder.place)
            in_structure, in_text = (
                _paged(builder.left_out(of_text=of_text), cursor, notes, shortened=builder.shortened)
                for of_text in (False, True)
            )
            yield builder.page.reply(in_structure, in_text)
        raise _too_small(max_chars)

    return first_fitting(pages(), max_chars)


def _paged(truncated: str | None, cursor: str | None, notes: Sequence[str], *, shortened: bool) -> Paged:
    note = " ".join([*notes, *([_CUT] if truncated else []), *([_SHORTENED] if shortened else [])])
    return Paged(truncated=truncated, note=note or None, next_cursor=cursor if truncated else None)


def first_page(run: RunResult, fields: list[str] | None, max_chars: int) -> Reply:
    """The reply to running a program."""
    place = RunCursor.start(run.run_id, fields)
    return answer_page(run, place, max_chars) if run.answer else overview(run, place, max_chars, first=True)


def answer_page(run: RunResult, place: RunCursor, max_chars: int) -> Reply:
    """The answer's rows from the reader's place on, after the warnings."""
    first, answer = place.rows or 0, run.answer
    if answer is None or first > len(answer.rows):
        raise bad_cursor()
    count = len(answer.rows)
    labelled = run.labelled_rows.get(ANSWER, answer.rows)
    held = amounts(nodes=run.totals.nodes, links=run.totals.links)
    is_size = answer.columns == ["nodes", "links"] and answer.rows == [[run.totals.nodes, run.totals.links]]
    is_w = answer.columns[:2] == ["id", "label"] and count == run.totals.nodes > 0
    totals = (
        "the size of W" if is_size else held if is_w else counted(count, "row") + (held and f"; W has {held}")
    )
    written, frame = heading(run, 0, totals)
    frame |= run.model_dump(mode="json", exclude_none=True, include={"log", "programs", "result"})
    written += [f"incomplete: statement {', '.join(run.incomplete)}"] if run.incomplete else []
    contents = RunParts(run, None)
    warnings, room, notes = list[Part](), max_chars // 4, []
    for index in range(0 if first else len(run.warnings)):
        piece = contents.warning(index).within(max_chars // 4)
        if (room := room - piece.cost()) < 0:
            notes.append(f"{counted(len(run.warnings) - index, 'more warning')}: read_run has them all.")
            break
        warnings.append(piece)
    written += [piece.text for piece in warnings]
    frame["warnings"] = [piece.value for piece in warnings]
    written += filter(None, [truncation(dict(answer))])
    # Where every id is its own label, the text has only one of the two.
    skip = answer.columns[:2] == ["id", "label"] and all(row[0] == row[1] for row in answer.rows)
    columns = answer.columns[skip:]

    def showing(end: int, level: tuple[int, int] | None = None) -> Reply:
        rows, shown = answer.rows[first:end], labelled[first:end]
        if level:
            rows, shown = ([shortened_within(row, *level) for row in each] for each in (rows, shown))
        cursor = encode_cursor(place.model_copy(update={"rows": end}))
        cut = f"{end:,} of {count:,} rows" if end < count else None
        paged = _paged(cut, cursor, notes, shortened=rows != answer.rows[first:end])
        table = {"columns": answer.columns, "rows": rows}
        more = (
            {"truncated": True, "total_rows": answer.total_rows or count} if cut or answer.truncated else {}
        )
        text = [" | ".join(map(lines.cell, columns)), *(lines.row_line(columns, row[skip:]) for row in shown)]
        return Reply(
            "\n".join(written + text + footer(paged)), frame | {"answer": table | more} | paged.to_json()
        )

    def pages() -> Iterator[Reply]:
        most = min(count, first + max_chars // _LEAST_ROW_COST)
        if most == count:
            yield showing(count)
        ends = range(first + 1, most + 1)
        if fitting := bisect.bisect(ends, False, key=lambda end: size(showing(end)) > max_chars):
            yield showing(ends[fitting - 1])
        yield from (showing(min(count, first + 1), level) for level in LEVELS)

    return first_fitting(pages(), max_chars)


def _too_small(max_chars: int) -> InputError:
    return InputError(
        f"The next part of this result does not fit in {max_chars:,} characters.", "Raise `max_chars`."
    )


def _advanced(before: RunCursor, after: RunCursor) -> bool:
    return before.model_copy(update={"chars": 0}) != after


def _check(place: RunCursor, contents: RunParts) -> None:
    run, steps = contents.run, contents.steps
    counts = (
        (place.warnings, run.warnings),
        (place.nodes, run.result.nodes),
        (place.links, run.result.links),
        (len(place.outputs), steps),
    )
    within = all(shown <= len(every) for shown, every in counts)
    if not within or any(
        not DONE <= at < len(step.items) for at, step in zip(place.outputs, steps, strict=False)
    ):
        raise bad_cursor()


def step_output(run: RunResult, place: RunCursor, max_chars: int) -> Reply:
    """A page of one step's output, unshortened. An item that is larger than a page comes in fragments."""
    contents = RunParts(run, None, verbatim=True)
    named = [step for step in contents.steps if place.step in (step.name, step.entry.place)]
    if len(named) != 1:
        names = [step.name for step in named or contents.steps]
        raise NotFoundError(
            f"`{(place.step or '')[:40]}` does not name one step of this run.", suggestion("", names, most=30)
        )
    contents.steps = [step] = named
    _check(place, contents)
    position = place.outputs[0] if place.outputs else 0

    def pages() -> Iterator[Reply]:
        for room in _rooms(contents, max_chars) if not place.chars else ():
            builder = PageBuilder(contents, place, Page(contents, max_chars), room, whole=False)
            done = builder.drain_step(0, None)
            if not done and not builder.page.items:
                break
            cursor = None if done else encode_cursor(builder.place)
            yield builder.page.reply(
                Paged(truncated=cursor and _items_shown(builder), note=cursor and _CUT, next_cursor=cursor)
            )
        if not step.items:
            raise _too_small(max_chars)
        yield in_fragments()

    def _items_shown(builder: PageBuilder) -> str:
        return f"{builder.place.outputs[0]:,} of {len(step.items):,} output rows"

    def in_fragments() -> Reply:
        text = lines.value_text(step.items[position].value)

        def cursor(end: int) -> str | None:
            following, chars = (position, end) if end < len(text) else (position + 1, 0)
            moved = place.model_copy(update={"outputs": [following], "chars": chars})
            return encode_cursor(moved) if following < len(step.items) else None

        written, frame = heading(run, max_chars // 20)
        of = f"the JSON of output item {position} (`{step.items[position].key}`)"
        return fragment_reply("\n".join(written), frame, of, text, place.chars, cursor, max_chars)

    return first_fitting(pages(), max_chars)


def one_node(trace: NodeHistory, place: RunCursor, max_chars: int, *, first: bool) -> Reply:
    """A page about one node. One that is larger than a page is shortened, and then whole in fragments."""
    frame = trace.model_dump(mode="json", exclude_none=True, exclude={"node"})
    node = element_json(trace.node, place.fields) if trace.node else None
    if not first:
        text = lines.value_text(node)

        def cursor(end: int) -> str | None:
            return encode_cursor(place.model_copy(update={"chars": end})) if end < len(text) else None

        brief = {"run_id": trace.run_id}
        return fragment_reply(
            f"run_id {trace.run_id}", brief, "the node's JSON", text, place.chars, cursor, max_chars
        )
    events = [
        f"{event.action} by {'' if event.program is None else f'program {event.program}, '}statement "
        f"{event.path or event.statement}{f' {lines.value_text(event.label)}' if event.label else ''}"
        for event in trace.history
    ]

    def showing(shown: dict[str, Json] | None, paged: Paged) -> Reply:
        line = (
            lines.node_line(shown)
            if shown
            else f"{lines.word(trace.concept_id)} (the graph has changed since)"
        )
        state = "It is in the result." if trace.in_result else "It is not in the result."
        structured = frame | ({"node": shown} if shown else {}) | paged.to_json()
        return Reply("\n".join([line, *events, state, *footer(paged)]), structured)

    def versions() -> Iterator[Reply]:
        yield showing(node, Paged())
        cut = Paged(
            note="Shortened to fit. The cursor leads through its whole JSON.",
            next_cursor=encode_cursor(place),
        )
        yield from (showing(shortened_within(node, *level), cut) for level in LEVELS)

    return first_fitting(versions(), max_chars)
