"""What Apache AGE computes exactly as Neo4j does."""

from graphprogram.core.values import Json, to_json
from graphprogram.cypher import tree
from graphprogram.cypher.signatures import NUMBER
from graphprogram.cypher.types import Type
from graphprogram.sources.evaluation.database_exactness import DatabaseExactness, guarded_text, has_dates
from graphprogram.sources.evaluation.exactness import STRING, within

_NO_FINAL_SIGMA = guarded_text("{0} CONTAINS '\u03a3' AND {0} =~ '(?s).*[\u0386-\u03ce]\u03a3.*'")


class AgeExactness(DatabaseExactness):
    functions = {  # noqa: RUF012
        **DatabaseExactness.functions,
        **dict.fromkeys(("percentilecont", "percentiledisc"), (NUMBER, NUMBER)),
    }
    may_collate = True

    @classmethod
    def parameter(cls, value: Json) -> Json:
        """It holds no dates, so one is given in ISO 8601."""
        return to_json(value) if has_dates(value) else value

    def corrections(self, part: tree.Syntax) -> list[tuple[tree.Syntax, str]]:
        match part:
            case tree.Call(name="tointeger" | "tofloat", arguments=[only]) if (
                self.types[only].kinds == STRING
            ):
                return [(only, "nullIf({0}, '')")]
            case tree.Call(name="tolower" | "lower", arguments=[only]):
                return [(only, "replace({0}, '\u0130', 'i\u0307')")]
        return super().corrections(part)

    def guards(self, part: tree.Syntax) -> list[tuple[tree.Syntax, str]]:
        if isinstance(part, tree.Call) and part.name in ("tolower", "lower"):
            return [(each, _NO_FINAL_SIGMA) for each in part.arguments]
        return super().guards(part)

    def groups(self, given: Type) -> bool:
        """To a hash table, 1 is not 1.0."""
        if given.fields is not None:
            return super().groups(given)
        return super().groups(given) and not any(each.kinds >= NUMBER for each in within(given))
