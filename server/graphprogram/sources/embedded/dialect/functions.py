"""The rewrites of functions that the engine lacks or gets wrong, written with those that it has."""

from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.parts import bare
from graphprogram.sources.embedded.dialect.guards import zero_unless
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter
from graphprogram.sources.translation.rewrites import IS_NOT_NULL, NEWER_FUNCTIONS
from graphprogram.sources.translation.writer import rewrite

INFINITY = "exp(1000)"
NAN = "toFloat('NaN')"

_EARTH_METRES = 2 * 6378140.0
"""The diameter of the earth."""
_HAVERSINE = (
    "(sin(radians({1}.latitude - {0}.latitude) / 2) ^ 2 + "
    "cos(radians({0}.latitude)) * cos(radians({1}.latitude))"
    " * sin(radians({1}.longitude - {0}.longitude) / 2) ^ 2)"
)


def _logarithm(name: str) -> str:
    return f"CASE WHEN {{0}} > 0 THEN {name}({{0}}) WHEN {{0}} = 0 THEN -{INFINITY} ELSE {{0}} * {NAN} END"


_TO_BOOLEAN = "CASE WHEN valueType({0}) STARTS WITH 'INTEGER' THEN {0} <> 0 ELSE toBoolean({0}) END"

FORMULAS = {
    **IS_NOT_NULL,
    **NEWER_FUNCTIONS,
    ("e", 0): "exp(1)",
    ("sqrt", 1): f"CASE WHEN {{0}} >= 0 THEN sqrt({{0}}) ELSE {{0}} * {NAN} END",
    ("log", 1): _logarithm("log"),
    ("log10", 1): _logarithm("log10"),
    ("round", 1): f"CASE WHEN abs({{0}}) > 9.2e18 THEN {zero_unless('{0} <> 0')} "
    "WHEN {0} - floor({0}) >= 0.5 THEN ceil({0}) ELSE floor({0}) END",
    ("range", 2): f"range({{0}}, {{1}} + {zero_unless('{0} IS NULL OR {1} IS NULL')})",
    ("tointeger", 1): (
        "coalesce(toInteger({0}), CASE WHEN {0} > 0 THEN 9223372036854775807 "
        "WHEN {0} < 0 THEN -9223372036854775807 - 1 WHEN {0} <> {0} THEN 0 END)"
    ),
    ("toboolean", 1): _TO_BOOLEAN,
    # The engine reads a string that looks like a JSON list as that list.
    ("reverse", 1): (
        "CASE WHEN valueType({0}) STARTS WITH 'STRING' THEN left(reverse('.' "
        "+ {0}), size({0})) ELSE reverse({0}) END"
    ),
    # The engine counts only days.
    ("duration.between", 2): (
        "duration.inMonths({0}, {1}) + duration.between({0} + duration.inMonths({0}, {1}), {1})"
    ),
    # On Neo4j's sphere; the engine's own distance is on an ellipsoid.
    ("point.distance", 2): f"{_EARTH_METRES} * atan2(sqrt({_HAVERSINE}), sqrt(abs(1 - {_HAVERSINE})))",
    ("vector.similarity.cosine", 2): "(1 + cosine({0}, {1})) / 2",
    ("vector.similarity.euclidean", 2): (
        "1.0 / (1 + reduce(total = 0.0, i IN range(0, size({0}) - 1) | total + ({0}[i] - {1}[i]) ^ 2))"
    ),
}

ROUNDINGS = {
    "CEILING": "ceil({0})",
    "FLOOR": "floor({0})",
    "UP": "sign({0}) * ceil(abs({0}))",
    "DOWN": "sign({0}) * floor(abs({0}))",
    "HALF_UP": "round({0})",
    "HALF_DOWN": "sign({0}) * ceil(abs({0}) - 0.5)",
    "HALF_EVEN": "CASE WHEN {0} - floor({0}) = 0.5 THEN 2 * round({0} / 2) ELSE round({0}) END",
}
"""The formula that rounds to a whole number, for each of `round`'s modes."""
_RENAMED = {"percentilecont": "percentile_cont", "percentiledisc": "percentile_disc"}
_TRIM_SIDES = {"trim": "BOTH", "btrim": "BOTH", "ltrim": "LEADING", "rtrim": "TRAILING"}


@rewrite(tree.Call)
def function_names(writer: EmbeddedWriter, call: tree.Call) -> str:
    """Spell a function as the engine does."""
    name = call.name if call.name in FUNCTIONS else call.function.text
    arguments = ", ".join(map(writer.render, call.arguments)) or "*" * (name == "count")
    return f"{_RENAMED.get(name, name)}({'DISTINCT ' * call.distinct}{arguments})"


@rewrite(tree.Call)
def constructors(writer: EmbeddedWriter, call: tree.Call) -> str | None:
    """Write the map of a duration's or point's parts without prefixes, since the engine itself reads it."""
    literal = bare(call.arguments[0]) if call.name in ("duration", "point") and call.arguments else None
    if not isinstance(literal, tree.MapLiteral):
        return None
    parts = (f"{quote_name(entry.key.text)}: {writer.render(entry.value)}" for entry in literal.entries)
    return f"{call.name}({{{', '.join(parts)}}})"


@rewrite(tree.Call)
def trim_characters(writer: EmbeddedWriter, call: tree.Call) -> str | None:
    """Write `trim(LEADING 'x' FROM text)` and `trim(text, 'x')`, which the engine lacks."""
    if call.name not in _TRIM_SIDES or not (call.keyword or len(call.arguments) == 2):
        return None
    side, arguments = call.keyword or _TRIM_SIDES[call.name], list(map(writer.render, call.arguments))
    if len(arguments) == 1:
        return f"{ {'LEADING': 'ltrim', 'TRAILING': 'rtrim'}.get(side, 'trim') }({arguments[0]})"

    def trimmed(x: str, unwanted: str) -> str:
        def cut(places: str) -> str:
            start = "0" if side == "TRAILING" else f"{places}[0]"
            end = f"size({x})" if side == "LEADING" else f"last({places}) + 1"
            return f"CASE WHEN size({places}) = 0 THEN '' ELSE substring({x}, {start}, {end} - {start}) END"

        at = writer.fresh()
        kept = f"[{at} IN range(0, size({x}) - 1) WHERE NOT {unwanted} CONTAINS substring({x}, {at}, 1)]"
        result = writer.let(cut, kept, named=True)
        return f"CASE WHEN {x} IS NOT NULL AND {unwanted} IS NOT NULL THEN {result} END"

    return writer.let(trimmed, *(arguments[::-1] if call.keyword else arguments))


@rewrite(tree.Call)
def round_to_places(writer: EmbeddedWriter, call: tree.Call) -> str | None:
    """Round by moving the point in the number's text, so that 1.005 is a tie, as it is in Neo4j."""
    if call.name != "round" or len(call.arguments) not in (2, 3):
        return None
    formula, arguments = ROUNDINGS["HALF_UP"], list(map(writer.render, call.arguments))
    if len(arguments) == 3:
        mode = bare(call.arguments[2])
        if not isinstance(mode, tree.Constant) or mode.value not in ROUNDINGS:
            return writer.refuse(
                mode, "this rounding mode", f"Write one of {', '.join(map(repr, ROUNDINGS))}."
            )
        formula = ROUNDINGS[str(mode.value)]

    def rounded(x: str, places: str) -> str:
        whole = writer.let(formula.format, f"toFloat(toString({x}) + 'e' + toString(toInteger({places})))")
        exact = f"toFloat(toString({whole}) + 'e' + toString(-toInteger({places})))"
        ties_up = f"WHEN {places} = 0 THEN {FORMULAS['round', 1].format(x)} " * (len(arguments) == 2)
        return f"CASE {ties_up}WHEN {places} IS NOT NULL THEN coalesce({exact}, {x} * 1.0) END"

    return writer.let(rounded, *arguments[:2])
