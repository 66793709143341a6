"""What ArcadeDB computes exactly as Neo4j does."""

import datetime as dt

from graphprogram.cypher import tree
from graphprogram.cypher.parts import names_in
from graphprogram.cypher.signatures import DATED, NUMBER
from graphprogram.sources.evaluation.database_exactness import DatabaseExactness
from graphprogram.sources.evaluation.exactness import BOOLEAN, STRING

_BUCKET_SHIFT = 47


class ArcadeExactness(DatabaseExactness):
    functions = {  # noqa: RUF012
        **DatabaseExactness.functions,
        **dict.fromkeys(("stdev", "stdevp"), (NUMBER,)),
        **dict.fromkeys(("percentilecont", "percentiledisc"), (NUMBER, NUMBER)),
        "tostring": (NUMBER | STRING | BOOLEAN,),
    }
    moments = DATED
    fields = {  # noqa: RUF012
        "date": ("year", "quarter", "month", "day"),
        **dict.fromkeys(("datetime", "localdatetime"), ("year", "quarter", "month", "day", "hour", "minute")),
    }
    wraps_integers = maps_single_letters = False

    @classmethod
    def takes(cls, value: object) -> bool:
        offset = value.utcoffset() if isinstance(value, dt.datetime) else None
        return super().takes(value) and not (offset and offset.seconds % 60)

    def own(self, part: tree.Syntax) -> bool:
        if isinstance(part, tree.Call) and part.distinct and part.name.startswith("percentile"):
            return False
        if isinstance(part, tree.Projection) and part.where and (part.skip or part.limit):
            # The engine would filter first, and the dialect can move only such a condition.
            passed = {column.name for column in self.analysis.projections[part]}
            return names_in(part.where) <= passed and super().own(part)
        return super().own(part)

    @staticmethod
    def number(own_id: str) -> int:
        bucket, position = map(int, own_id[1:].split(":"))
        return bucket << _BUCKET_SHIFT | position
