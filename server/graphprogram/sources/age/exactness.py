"""What Apache AGE computes exactly as Neo4j does."""

from graphprogram.core.values import Json, to_json
from graphprogram.cypher import tree
from graphprogram.cypher.parts import Element
from graphprogram.cypher.signatures import NUMBER
from graphprogram.cypher.types import Type, type_of
from graphprogram.sources.evaluation.database_exactness import DatabaseExactness, guarded_text, has_dates
from graphprogram.sources.evaluation.exactness import STRING, within
from graphprogram.sources.remote.anchors import is_known

_NO_FINAL_SIGMA = guarded_text("{0} CONTAINS '\u03a3' AND {0} =~ '(?s).*[\u0386-\u03ce]\u03a3.*'")


class AgeExactness(DatabaseExactness):
    """To the hash table of a join or of groups, 1 is not 1.0."""

    functions = {  # noqa: RUF012
        **DatabaseExactness.functions,
        **dict.fromkeys(("percentilecont", "percentiledisc"), (NUMBER, NUMBER)),
    }
    may_collate = True

    @classmethod
    def parameter_type(cls, value: Json) -> Type:
        """It holds no dates, so one is given in ISO 8601."""
        return type_of(to_json(value) if has_dates(value) else value)

    def compares(self, left: tree.Expression, sign: str, right: tree.Expression) -> bool:
        is_join = sign == "=" and not (is_known(left) or is_known(right))
        is_mixed = self.types[left].kinds | self.types[right].kinds >= NUMBER
        return super().compares(left, sign, right) and not (is_join and is_mixed)

    def matches(self, element: Element, entry: tree.MapEntry) -> bool:
        is_mixed = self.types.stored(element, entry.key.text).kinds | self.types[entry.value].kinds >= NUMBER
        return super().matches(element, entry) and (is_known(entry.value) or not is_mixed)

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
        if given.fields is not None:
            return super().groups(given)
        return super().groups(given) and not any(each.kinds >= NUMBER for each in within(given))
