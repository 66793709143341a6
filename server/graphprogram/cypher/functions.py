"""The built-ins of openCypher and Neo4j 5 that read nothing but their arguments, the clock or chance.

Names are in lower case, as Cypher compares them.
"""

from collections.abc import Sequence

from graphprogram.cypher.shapes import LINK, NODE, PLAIN, Kind, Shape, either, list_of

AGGREGATES = frozenset("avg collect count max min percentilecont percentiledisc stdev stdevp sum".split())

_TEMPORAL = ("date", "datetime", "localdatetime", "localtime", "time")
_CLOCKS = [f"{kind}.{clock}" for kind in _TEMPORAL for clock in ("realtime", "statement", "transaction")]

VOLATILE = frozenset(["rand", "randomuuid", "timestamp", *_CLOCKS])
"""The functions whose answer may differ each time, as does that of a temporal one with no argument."""

FUNCTIONS = frozenset(
    [
        *AGGREGATES,
        *VOLATILE,
        *_TEMPORAL,
        *(f"{kind}.truncate" for kind in _TEMPORAL),
        *"""
        exists isempty char_length character_length coalesce elementid endnode head id last length nullif
        properties size startnode type valuetype
        toboolean tobooleanornull tofloat tofloatornull tointeger tointegerornull tostring tostringornull
        tobooleanlist tofloatlist tointegerlist tostringlist
        keys labels nodes range relationships reverse tail
        abs ceil floor isnan round sign e exp log log10 sqrt
        acos asin atan atan2 cos cot degrees haversin pi radians sin tan
        btrim left lower ltrim normalize replace right rtrim split substring tolower toupper trim upper
        datetime.fromepoch datetime.fromepochmillis
        duration duration.between duration.indays duration.inmonths duration.inseconds
        point point.distance point.withinbbox vector.similarity.cosine vector.similarity.euclidean
        """.split(),
    ]
)


def result_shape(name: str, arguments: Sequence[Shape]) -> Shape:
    """The shape of what a built-in function gives."""
    first = arguments[0] if arguments else PLAIN
    match name:
        case "startnode" | "endnode":
            return NODE
        case "nodes":
            return list_of(NODE)
        case "relationships":
            return list_of(LINK)
        case "collect":
            return list_of(first)
        case "head" | "last":
            return first.member
        case "tail" | "reverse" | "min" | "max" | "nullif":
            return first
        case "coalesce":
            return either(arguments)
        case "properties" if first.kind in (Kind.MAP, Kind.ANY):
            return first
    return PLAIN
