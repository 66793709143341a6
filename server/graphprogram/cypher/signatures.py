"""The types that Cypher's functions and operators take and give, and the words for a mismatch."""

from collections.abc import Iterable
from typing import NamedTuple

Kinds = frozenset[str]

NUMBER = frozenset({"integer", "float"})
DATED = frozenset({"date", "datetime", "localdatetime"})
MOMENT = DATED | {"time", "localtime"}
TEMPORAL = MOMENT | {"duration"}
ELEMENT = frozenset({"node", "relationship"})
KEYED = ELEMENT | {"map"}
SCALAR = NUMBER | TEMPORAL | {"string", "boolean", "point"}
EVERY = SCALAR | KEYED | {"list", "path"}
HAS_FIELDS = KEYED | TEMPORAL | {"point"}

_GROUPS = {
    "number": NUMBER,
    "moment": MOMENT,
    "element": ELEMENT,
    "keyed": KEYED,
    "scalar": SCALAR,
    "any": EVERY,
}
_CLOCKS = "realtime statement transaction".split()
_WRITTEN = {
    "count": "any? > integer",
    "collect": "any > list",
    "min max": "any > any",
    "sum avg": "number|duration > number|duration",
    "stdev stdevp": "number > float",
    "percentilecont percentiledisc": "number number > number",
    "exists": "any > boolean",
    "isempty": "list|keyed|string > boolean",
    "char_length character_length": "string > integer",
    "size": "list|string > integer",
    "length": "path|list|string > integer",
    "coalesce": "any > any",
    "nullif": "any any > any",
    "elementid": "element > string",
    "id": "element > integer",
    "startnode endnode": "relationship > node",
    "type": "relationship > string",
    "labels": "node > list",
    "keys": "keyed > list",
    "properties": "keyed > map",
    "nodes relationships": "path > list",
    "head last": "list > any",
    "tail tobooleanlist tofloatlist tointegerlist tostringlist": "list > list",
    "reverse": "list|string > list|string",
    "range": "integer integer integer? > list",
    "valuetype tostringornull": "any > string",
    "toboolean": "boolean|string|integer > boolean",
    "tointeger": "boolean|string|number > integer",
    "tofloat": "string|number > float",
    "tostring": "scalar > string",
    "tobooleanornull": "any > boolean",
    "tointegerornull": "any > integer",
    "tofloatornull": "any > float",
    "abs": "number > number",
    "sign": "number > integer",
    "isnan": "number > boolean",
    "round": "number number? string? > float",
    "e pi rand": "> float",
    "ceil floor exp log log10 sqrt acos asin atan cos cot degrees haversin radians sin tan": "number > float",
    "atan2": "number number > float",
    "lower tolower toupper upper normalize": "string > string",
    "btrim ltrim rtrim trim": "string string? > string",
    "left right": "string integer > string",
    "substring": "string integer integer? > string",
    "replace": "string string string > string",
    "split": "string string|list > list",
    "randomuuid": "> string",
    "timestamp": "> integer",
    **{kind: f"string|map|moment? > {kind}" for kind in MOMENT},
    **{f"{kind}.{clock}": f"string? > {kind}" for kind in MOMENT for clock in _CLOCKS},
    **{f"{kind}.truncate": f"string moment? map? > {kind}" for kind in MOMENT},
    "datetime.fromepoch": "integer integer > datetime",
    "datetime.fromepochmillis": "integer > datetime",
    "duration": "string|map > duration",
    "duration.between duration.indays duration.inmonths duration.inseconds": "moment moment > duration",
    "point": "keyed > point",
    "point.distance": "any any > float",
    "point.withinbbox": "any any any > boolean",
    "vector.similarity.cosine vector.similarity.euclidean": "list list > float",
}


class Signature(NamedTuple):
    """What a function takes and gives. Any argument may also be null."""

    arguments: tuple[Kinds, ...]
    required: int
    result: Kinds


def _kinds(written: str) -> Kinds:
    return frozenset(kind for word in written.rstrip("?").split("|") for kind in _GROUPS.get(word, [word]))


def _signature(written: str) -> Signature:
    *arguments, _, result = written.split()
    return Signature(
        tuple(map(_kinds, arguments)), sum("?" not in each for each in arguments), _kinds(result)
    )


SIGNATURES = {name: _signature(written) for names, written in _WRITTEN.items() for name in names.split()}


def result_kind(operator: str, left: str, right: str) -> str | None:
    """The type of what an arithmetic operator gives, or None if it does not take these."""
    kinds = {left, right}
    if operator == "||":
        return left if kinds in ({"string"}, {"list"}) else None
    if kinds <= NUMBER:
        return "integer" if kinds == {"integer"} and operator != "^" else "float"
    if operator == "+" and "list" in kinds:
        return "list"
    if operator == "+" and "string" in kinds and kinds <= SCALAR:
        return "string"
    if operator in ("+", "-") and right == "duration" and left in TEMPORAL:
        return left
    if operator == "+" and left == "duration" and right in MOMENT:
        return right
    scales = left == "duration" and right in NUMBER
    if (operator in ("*", "/") and scales) or (operator == "*" and left in NUMBER and right == "duration"):
        return "duration"
    return None


def in_words(kinds: Iterable[str]) -> str:
    """Types as the subject of a sentence: `a number or a string`."""
    left, names = set(kinds), []
    if left == HAS_FIELDS:
        return "a value that has properties"
    for name, group in (("number", NUMBER), ("date or time", MOMENT), ("datetime", DATED - {"date"})):
        if group <= left:
            left -= group
            names.append(name)
    words = [f"{'an' if name == 'integer' else 'a'} {name}" for name in [*names, *sorted(left)]]
    return " or ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def conversion_hint(wanted: Kinds, given: Kinds, written: str = "x") -> str:
    """What to write to make a value of one of the wanted types."""
    if "string" in given and wanted & NUMBER:
        return f"Convert it first: `{'toFloat' if 'float' in wanted else 'toInteger'}({written})`."
    if wanted == {"boolean"}:
        if given <= {"list"}:
            return f"Test it: `size({written}) > 0`."
        if given <= {"string"}:
            return f"Compare it with a value, or convert it: `toBoolean({written})`."
        return f"Compare it with a value, or test `{written} IS NOT NULL`."
    if wanted == {"path"}:
        return "Give a whole path, such as the `p` of `MATCH p = (a)-[*1..3]->(b)`."
    if "list" in wanted and given == {"path"}:
        return f"Use `length({written})`, `nodes({written})` or `relationships({written})`."
    if wanted == HAS_FIELDS:
        return "Read it from the node, the relationship or the map. For a date's part, use `date(…)` first."
    if "string" in given and wanted & MOMENT:
        return f"Convert it first: `date({written})` or `datetime({written})`."
    if "string" in wanted and given <= SCALAR:
        return f"Convert it first: `toString({written})`."
    if wanted == {"integer"} and given <= NUMBER:
        return f"Convert it first: `toInteger({written})`."
    if given == {"list"}:
        return f"Take its items: `[x IN {written} | …]`, or UNWIND it."
    if wanted == {"list"}:
        return f"Put it in a list: `[{written}]`."
    return f"Give {in_words(wanted)}."


def operator_hint(operator: str, left: Kinds, right: Kinds) -> str:
    if operator == "-" and left <= MOMENT and right <= MOMENT:
        return "Use `duration.between(a, b)` or `duration.inDays(a, b)`."
    if left <= MOMENT and right <= NUMBER:
        return "Use a duration, as in `duration({days: 1})`."
    if "string" in left | right:
        return "Convert one side first, with `toFloat`, `toString` or `date`."
    return "It takes numbers; `+` also joins strings and lists."
