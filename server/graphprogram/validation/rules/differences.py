"""The rule that warns when a query uses something that its database computes in another way than Neo4j."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from graphprogram.cypher import tree
from graphprogram.cypher.types import COMPARISONS, Types
from graphprogram.language.issues import Issue
from graphprogram.validation.property_types import property_types
from graphprogram.validation.subject import Subject


class Difference(NamedTuple):
    applies: Callable[[tree.Syntax, Types], bool]
    what: str
    """The message, after the engine's name."""
    hint: str


def _calls(*names: str, on: str | None = None) -> Callable[[tree.Syntax, Types], bool]:
    def applies(part: tree.Syntax, types: Types) -> bool:
        is_call = isinstance(part, tree.Call) and part.name in names
        return is_call and (on is None or _has_operand(part, types, on))

    return applies


def _has_operand(part: tree.Syntax, types: Types, kind: str) -> bool:
    """Whether an operand may be of a kind. One about which nothing is known does not count."""
    given = (types[each].kinds for each in part.children() if isinstance(each, tree.Expression))
    return any(kind in kinds and len(kinds) <= 2 for kinds in given)


def _writes_a_float(part: tree.Syntax, types: Types) -> bool:
    joins = isinstance(part, tree.Chain) and "+" in part.operators and _has_operand(part, types, "string")
    return (joins or _calls("tostring", "tostringornull")(part, types)) and _has_operand(part, types, "float")


def _compares_inner_nulls(part: tree.Syntax, types: Types) -> bool:
    if not (isinstance(part, tree.Chain) and part.operators[0] in (*COMPARISONS, "IN")):
        return False
    has_null = any(isinstance(each, tree.Constant) and each.value is None for each in part.walk())
    return has_null and bool(types[part.operands[0]].kinds & {"list", "map"})


_FLOAT_TEXT = Difference(_writes_a_float, "spells a float in its own way", "Return the number itself.")
_DIFFERENCES = {
    "Apache AGE": (
        _FLOAT_TEXT,
        Difference(
            _compares_inner_nulls, "finds a null in a list or map equal to a null", "Leave nulls out."
        ),
        Difference(_calls("tointeger", on="string"), "reads an empty string as 0", "Use `nullIf(text, '')`."),
    ),
}


def computed_differently(subject: Subject) -> Iterator[Issue]:
    engine = subject.target.engine
    for step in subject.sound_queries if engine in _DIFFERENCES else ():
        types = Types(step.query, {}, property_types(step.query, subject.target.schema))
        for applies, what, hint in _DIFFERENCES[engine]:
            if part := next((each for each in step.query.parts if applies(each, types)), None):
                yield subject.query_issue("V056", f"{engine} {what}.", hint, step, part.start)
