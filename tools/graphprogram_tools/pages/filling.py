"""Deciding what goes on a page."""

from collections.abc import Callable, Sequence
from functools import partial

from graphprogram.core.graph import Link
from graphprogram_tools.pages.contents import Contents, Piece
from graphprogram_tools.pages.page import DONE, Page, Place

_BRIEF = (300, 20)
"""How much of each property a page shows when the result does not fit whole."""
_NEVER_SHORTENED_FOR_A_SHARE = 1500
_AROUND_A_HEAD = 70
_SHARE_FOR_WARNINGS = 0.25
_SHARE_BEFORE_DATA = 0.8


class Filler:
    """Each `add_` method puts one more piece on the page and gives its cost, or 0 when none fits."""

    def __init__(self, contents: Contents, place: Place, page: Page, room: int, *, whole: bool) -> None:
        """With `whole`, nothing is shortened and links keep their order."""
        self._contents, self._run, self._whole = contents, contents.run, whole
        self._place, self._full_room, self._room = place, room, room
        self._outputs = list(place.outputs)
        self._links: Sequence[Link] = self._run.result.links if whole else contents.links_by_need
        self.page = page
        self.shortened = False

    @property
    def place(self) -> Place:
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
        """The log, and then an equal share for each step's output, the nodes and the links."""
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
        """In order, until something does not fit."""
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
        """Whether the step is now complete. With no limit, its items are never shortened."""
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

        def put(piece: Piece) -> None:
            if index == len(self._outputs):
                self._outputs.append(0 if step.items else DONE)
            self.page.heads[index] = piece, max(0, self._outputs[index])

        return self._put(step.head(), self._full_room // 2, put, _AROUND_A_HEAD if step.items else 0)

    def add_item(self, index: int, limit: int | None) -> int:
        items, position = self._contents.steps[index].items, self._outputs[index]
        if position == DONE:
            return 0

        def put(piece: Piece) -> None:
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
        full: Piece,
        limit: int | None,
        put: Callable[[Piece], None],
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
