"""One page of a run: what has been put on it, and how that is written out."""

from pydantic import Field, NonNegativeInt

from graphprogram.core.models import Model
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import RunResult
from graphprogram.exporters.lines import one_line, word
from graphprogram_tools.budget import Paged, footer
from graphprogram_tools.pages.contents import Contents, OutputItem, Piece
from graphprogram_tools.pages.wording import amounts
from graphprogram_tools.tool import Reply

DONE = -1


class Place(Model):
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
    ) -> "Place":
        return cls.model_validate({"r": run_id, "f": fields, "s": step, "i": node})


def heading(run: RunResult, reason_chars: int, totals: str = "") -> tuple[list[str], dict[str, Json]]:
    """What every page of a run says."""
    frame = run.model_dump(
        mode="json", exclude_none=True, exclude={"warnings", "log", "programs", "result", "answer"}
    )
    totals = totals or amounts(**frame["totals"]) or "no nodes and no rows"
    written = [f"run_id {run.run_id} on {word(run.graph)}: {totals}"]
    written += filter(None, (run.graph_note, run.unrecorded))
    if run.aborted:
        frame["aborted"]["reason"] = reason = shortened(run.aborted.reason, reason_chars, 0)
        written.append(f"ABORTED {one_line(str(run.aborted.model_copy(update={'reason': reason})))}")
    return written, frame


class Page:
    def __init__(self, contents: Contents, max_chars: int) -> None:
        self._contents = contents
        self._max_chars = max_chars
        self.warnings: list[Piece] = []
        self.heads: dict[int, tuple[Piece, int]] = {}
        """For each step on the page, its head and the first of its items here."""
        self.items: dict[int, list[tuple[OutputItem, Piece]]] = {}
        self.nodes: list[Piece] = []
        self.links: list[Piece] = []

    @property
    def empty(self) -> bool:
        return not (self.warnings or self.heads or self.nodes or self.links)

    def reply(self, paged: Paged, in_text: Paged | None = None) -> Reply:
        """`in_text` is for a text that has lost less than the structured result."""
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
