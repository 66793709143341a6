"""Functions that the engine lacks or gets wrong, written with those that it has.

In a formula, `{0}`, `{1}` … are the arguments. Each is computed once.
"""

INFINITY = "exp(1000)"
NAN = "toFloat('NaN')"

_EPOCH = "datetime('1970-01-01T00:00:00Z')"
_EARTH_RADIUS_METRES = 6378140.0
_HAVERSINE = (
    "(sin(radians({1}.latitude - {0}.latitude) / 2) ^ 2 + "
    "cos(radians({0}.latitude)) * cos(radians({1}.latitude))"
    " * sin(radians({1}.longitude - {0}.longitude) / 2) ^ 2)"
)


def _when_type(types: str, result: str) -> str:
    tests = " OR ".join(f"valueType({{0}}) STARTS WITH '{name}'" for name in types.split())
    return f"CASE WHEN {tests} THEN {result} END"


def _logarithm(name: str) -> str:
    return f"CASE WHEN {{0}} < 0 THEN {NAN} WHEN {{0}} = 0 THEN -{INFINITY} ELSE {name}({{0}}) END"


_TO_BOOLEAN = "CASE WHEN valueType({0}) STARTS WITH 'INTEGER' THEN {0} <> 0 ELSE toBoolean({0}) END"

FORMULAS: dict[tuple[str, int], str] = {
    ("char_length", 1): "size({0})",
    ("character_length", 1): "size({0})",
    ("lower", 1): "toLower({0})",
    ("upper", 1): "toUpper({0})",
    ("e", 0): "exp(1)",
    ("isnan", 1): "{0} <> {0}",
    ("nullif", 2): "CASE WHEN {0} = {1} THEN null ELSE {0} END",
    ("sqrt", 1): f"CASE WHEN {{0}} < 0 THEN {NAN} ELSE sqrt({{0}}) END",
    ("log", 1): _logarithm("log"),
    ("log10", 1): _logarithm("log10"),
    ("round", 1): "CASE WHEN {0} - floor({0}) >= 0.5 THEN ceil({0}) ELSE floor({0}) END",
    ("toboolean", 1): _TO_BOOLEAN,
    ("tobooleanornull", 1): _when_type("BOOLEAN STRING INTEGER", _TO_BOOLEAN),
    ("tointegerornull", 1): _when_type("BOOLEAN STRING INTEGER FLOAT", "toInteger({0})"),
    ("tofloatornull", 1): _when_type("STRING INTEGER FLOAT", "toFloat({0})"),
    ("tostringornull", 1): _when_type(
        "BOOLEAN STRING INTEGER FLOAT DATE ZONED LOCAL DURATION POINT", "toString({0})"
    ),
    # The engine reads a string that looks like a JSON list as that list.
    ("reverse", 1): (
        "CASE WHEN valueType({0}) STARTS WITH 'STRING' THEN left(reverse('.' "
        "+ {0}), size({0})) ELSE reverse({0}) END"
    ),
    ("timestamp", 0): "datetime().epochMillis",
    ("datetime.fromepoch", 2): _EPOCH + " + duration({{seconds: {0}, nanoseconds: {1}}})",
    ("datetime.fromepochmillis", 1): _EPOCH + " + duration({{milliseconds: {0}}})",
    # The engine counts only days.
    ("duration.between", 2): (
        "CASE WHEN valueType({0}) CONTAINS 'DATE' AND valueType({1}) CONTAINS "
        "'DATE' THEN duration.inMonths({0}, {1})"
        " + duration.between({0} + duration.inMonths({0}, {1}), {1}) ELSE duration.between({0}, {1}) END"
    ),
    # On Neo4j's sphere; the engine's own distance is on an ellipsoid.
    (
        "point.distance",
        2,
    ): f"{2 * _EARTH_RADIUS_METRES} * atan2(sqrt({_HAVERSINE}), sqrt(abs(1 - {_HAVERSINE})))",
    ("point.withinbbox", 3): (
        "CASE WHEN {0} IS NULL OR {1} IS NULL OR {2} IS NULL THEN null ELSE "
        "{0}.latitude >= {1}.latitude AND {0}.latitude <= {2}.latitude AND "
        "CASE WHEN {1}.longitude <= {2}.longitude "
        "THEN {0}.longitude >= {1}.longitude AND {0}.longitude <= {2}.longitude "
        "ELSE {0}.longitude >= {1}.longitude OR {0}.longitude <= {2}.longitude END END"
    ),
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
"""To a whole number, for each of `round`'s modes."""
