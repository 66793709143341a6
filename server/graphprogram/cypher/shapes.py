"""What an expression is known to hold before the query runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto


class Kind(Enum):
    NODE = auto()
    LINK = auto()
    PATH = auto()
    LIST = auto()
    MAP = auto()
    PLAIN = auto()
    """Any value with no node, link or path in it, such as a property or a parameter."""
    NULL = auto()
    ANY = auto()


@dataclass(frozen=True, slots=True)
class Shape:
    """The static type of a value. A value of any shape may also be null."""

    kind: Kind
    item: "Shape | None" = None
    """The shape of a list's items, or one that covers all of a map's values."""
    fields: Mapping[str, "Shape"] = field(default_factory=dict, hash=False)
    """The shape at each of a map's keys that is known."""
    depth: int = field(default=0, compare=False)
    """The most levels of `item` and `fields` below it."""

    @property
    def only_elements(self) -> bool:
        """Whether it holds nodes, links or paths, perhaps in lists, and nothing else."""
        if self.kind is Kind.LIST and self.item:
            return self.item.only_elements
        return self.kind in (Kind.NODE, Kind.LINK, Kind.PATH)

    @property
    def may_hold_elements(self) -> bool:
        return self.item.may_hold_elements if self.item else self.kind not in (Kind.PLAIN, Kind.NULL)

    @property
    def member(self) -> "Shape":
        """The shape of what indexing, unwinding or reading a property gives."""
        return self.item or (ANY if self.kind is Kind.ANY else PLAIN)


NODE, LINK, PATH = Shape(Kind.NODE), Shape(Kind.LINK), Shape(Kind.PATH)
PLAIN, NULL, ANY = Shape(Kind.PLAIN), Shape(Kind.NULL), Shape(Kind.ANY)

_DEEPEST = 8


def list_of(item: Shape) -> Shape:
    return _holding(Kind.LIST, _bounded(item), {})


def map_of(fields: Iterable[tuple[str, Shape]], *others: Shape) -> Shape:
    known = [(key, _bounded(shape)) for key, shape in fields]
    return _holding(Kind.MAP, either([*(shape for _, shape in known), *map(_bounded, others)]), dict(known))


def either(shapes: Iterable[Shape]) -> Shape:
    """The narrowest shape that covers all of these."""
    found = [shape for shape in shapes if shape.kind is not Kind.NULL]
    if not found:
        return NULL
    first = found[0]
    if all(shape is first for shape in found):
        return first
    if first.item and all(shape.kind is first.kind for shape in found):
        return _holding(first.kind, either(shape.member for shape in found), {})
    return ANY if any(shape.may_hold_elements for shape in found) else PLAIN


def _holding(kind: Kind, item: Shape, fields: Mapping[str, Shape]) -> Shape:
    return Shape(kind, item, fields, 1 + max(shape.depth for shape in (item, *fields.values())))


def _bounded(shape: Shape) -> Shape:
    """A shape without its detail past a few levels, since WITH clauses can nest values without limit."""
    if shape.depth < _DEEPEST:
        return shape
    return ANY if shape.may_hold_elements else PLAIN
