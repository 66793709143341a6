"""The guards that make the engine fail where Neo4j fails or errs, so that our evaluator can say so."""

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare

FAILURE = "division by zero"
"""What the engine's error then says, in lower case."""


def zero_unless(condition: str) -> str:
    """An expression that is 0, and fails where a condition holds."""
    return f"(0 / CASE WHEN {condition} THEN 0 ELSE 1 END)"


def is_guarded(part: tree.Syntax) -> bool:
    if isinstance(part, tree.Slice):
        return bool(open_bounds(part))
    return part.name in ("round", "range") if isinstance(part, tree.Call) else bool(open_divisors(part))


def open_divisors(part: tree.Syntax) -> list[tree.Expression]:
    """The divisors in a chain that may be zero."""
    steps = zip(part.operators, part.operands[1:], strict=True) if isinstance(part, tree.Chain) else ()
    return [each for sign, each in steps if sign in ("/", "%") and not _written_number(each)]


def open_bounds(part: tree.Slice) -> list[tree.Expression]:
    """The bounds of a slice that may be beyond 32 bits."""
    numbers = {each: _written_number(each) for each in (part.low, part.high) if each}
    return [each for each, number in numbers.items() if number is None or number >= 2**31]


def _written_number(part: tree.Expression) -> float | None:
    """The size of a number that is written out."""
    inner = bare(part)
    inner = inner.operand if isinstance(inner, tree.Unary) else inner
    return inner.value if isinstance(inner, tree.Constant) and isinstance(inner.value, int | float) else None
