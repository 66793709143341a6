"""The three ways of reading a run: all of it, one step's output, or one node."""

import bisect
from collections.abc import Iterator, Sequence

from graphprogram.core.errors import InputError, NotFoundError
from graphprogram.core.spelling import counted, suggestion
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import ANSWER, RunResult
from graphprogram.exporters import lines
from graphprogram.library.history import NodeHistory
from graphprogram_tools.budget import (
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
from graphprogram_tools.pages.contents import Contents, Piece, element_json
from graphprogram_tools.pages.filling import Filler
from graphprogram_tools.pages.page import DONE, Page, Place, heading
from graphprogram_tools.pages.wording import amounts, truncation
from graphprogram_tools.tool import Reply

_FOR_NOTE_AND_CURSOR = 260
_CUT = "Cut to fit; read_run with this cursor gives the rest."
_SHORTENED = "Values marked …[+N] are whole in read_run with `node` or `step`."
_LEAST_COST = 40
_LEAST_ROW_COST = 4


def _rooms(contents: Contents, max_chars: int) -> Iterator[int]:
    """The estimate of what fits is close but not exact, so a page that overflows is tried again with less."""
    room = max_chars - size(Page(contents, max_chars).reply(Paged())) - _FOR_NOTE_AND_CURSOR
    while room > 0:
        yield room
        room -= max(50, room // 20)


def overview(run: RunResult, place: Place, max_chars: int, *, first: bool) -> Reply:
    contents = Contents(run, place.fields)
    _check(place, contents)
    unknown = contents.unknown_fields() if first else []
    notes = [f"Nothing here has the field {lines.value_text(shortened(unknown, 40, 3))}."] if unknown else []

    def pages() -> Iterator[Reply]:
        if first and (run.totals.nodes + run.totals.links) * _LEAST_COST < max_chars:
            filler = Filler(contents, place, Page(contents, max_chars), 2 * max_chars, whole=True)
            filler.drain()
            if filler.finished:
                yield filler.page.reply(Paged(note=" ".join(notes) or None))
        for room in _rooms(contents, max_chars):
            filler = Filler(contents, place, Page(contents, max_chars), room, whole=False)
            filler.share() if first else filler.drain()
            if not (first or filler.finished or _advanced(place, filler.place)):
                break
            cursor = None if filler.finished else encode_cursor(filler.place)
            in_structure, in_text = (
                _paged(filler.left_out(of_text=of_text), cursor, notes, shortened=filler.shortened)
                for of_text in (False, True)
            )
            yield filler.page.reply(in_structure, in_text)
        raise _too_small(max_chars)

    return first_fitting(pages(), max_chars)


def _paged(truncated: str | None, cursor: str | None, notes: Sequence[str], *, shortened: bool) -> Paged:
    note = " ".join([*notes, *([_CUT] if truncated else []), *([_SHORTENED] if shortened else [])])
    return Paged(truncated=truncated, note=note or None, next_cursor=cursor if truncated else None)


def first_page(run: RunResult, fields: list[str] | None, max_chars: int) -> Reply:
    """The reply to running a program."""
    place = Place.start(run.run_id, fields)
    return answer_page(run, place, max_chars) if run.answer else overview(run, place, max_chars, first=True)


def answer_page(run: RunResult, place: Place, max_chars: int) -> Reply:
    """The answer's rows from the reader's place on, after the warnings."""
    first, answer = place.rows or 0, run.answer
    if answer is None or first > len(answer.rows):
        raise bad_cursor()
    count = len(answer.rows)
    labelled = run.labelled_rows.get(ANSWER, answer.rows)
    held = amounts(nodes=run.totals.nodes, links=run.totals.links)
    is_size = answer.columns == ["nodes", "links"] and answer.rows == [[run.totals.nodes, run.totals.links]]
    totals = "the size of W" if is_size else counted(count, "row") + (held and f"; W has {held}")
    written, frame = heading(run, 0, totals)
    frame |= run.model_dump(mode="json", exclude_none=True, include={"log", "programs", "result"})
    written += [f"incomplete: statement {', '.join(run.incomplete)}"] if run.incomplete else []
    contents = Contents(run, None)
    warnings, room, notes = list[Piece](), max_chars // 4, []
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


def _advanced(before: Place, after: Place) -> bool:
    return before.model_copy(update={"chars": 0}) != after


def _check(place: Place, contents: Contents) -> None:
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


def step_output(run: RunResult, place: Place, max_chars: int) -> Reply:
    """Nothing in the output is shortened: an item that is larger than a page comes in fragments."""
    contents = Contents(run, None, verbatim=True)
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
            filler = Filler(contents, place, Page(contents, max_chars), room, whole=False)
            done = filler.drain_step(0, None)
            if not done and not filler.page.items:
                break
            cursor = None if done else encode_cursor(filler.place)
            yield filler.page.reply(
                Paged(truncated=cursor and _items_shown(filler), note=cursor and _CUT, next_cursor=cursor)
            )
        if not step.items:
            raise _too_small(max_chars)
        yield in_fragments()

    def _items_shown(filler: Filler) -> str:
        return f"{filler.place.outputs[0]:,} of {len(step.items):,} output rows"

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


def one_node(trace: NodeHistory, place: Place, max_chars: int, *, first: bool) -> Reply:
    """A node that is larger than a page is shown shortened, and then whole in fragments."""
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
