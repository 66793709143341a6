"""What the names and expressions of a query stand for."""

from dataclasses import dataclass, field

from graphprogram.cypher import tree
from graphprogram.cypher.shapes import ANY, Shape


@dataclass(slots=True, eq=False)
class Binding:
    """One variable. Projecting it, under any name, passes on the same Binding."""

    shape: Shape
    patterns: list[tree.NodePattern | tree.RelationshipPattern] = field(default_factory=list)
    """The patterns that name it, which say what labels or types it has."""


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    """The alias, else the variable's name, else the expression as it was written."""
    shape: Shape
    item: tree.Item | None
    """The item, or for a UNION that of its first branch. None for a variable that `*` brought in."""
    binding: Binding | None = None
    """The variable that `*` brought in."""


@dataclass(slots=True)
class Analysis:
    columns: list[Column] = field(default_factory=list)
    """What the whole query returns."""
    projections: dict[tree.Projection, list[Column]] = field(default_factory=dict)
    """The columns of each WITH and RETURN: those of `*` in alphabetical order, then the items."""
    aggregating: set[tree.Projection] = field(default_factory=set)
    projected: dict[tree.Expression, tree.Item] = field(default_factory=dict)
    """Expressions in the ORDER BY or WHERE of a DISTINCT or aggregating projection that repeat an item."""
    bindings: dict[tree.Variable, Binding] = field(default_factory=dict)
    declarations: set[tree.Variable] = field(default_factory=set)
    """The places that bring a new variable into scope."""
    united: dict[tree.CallSubquery, dict[str, Binding]] = field(default_factory=dict)
    """The variables that each CALL returns, by name."""
    shapes: dict[tree.Expression, Shape] = field(default_factory=dict)

    def shape(self, expression: tree.Expression) -> Shape:
        return self.shapes.get(expression, ANY)
