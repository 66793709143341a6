"""Seeded random queries of the kind that an engine runs itself, on stored values without extremes.

They filter, group and take the top rows, so they test what each engine claims to compute exactly.
"""

import datetime as dt
import random
import re

_STORED = {
    "whole": [0, 1, -7, 3, 3, 12, 1_700_000_000_000, -2, 5_000_000_000],
    "real": [0.0, 1.0, -2.5, 0.5, 2.5, -0.25, 1234.5678, 3.0, 1e-5],
    "number": [1, 1.0, -1.5, 2, 0, 2.5, 10, 0.0, -3],
    "text": ["", "a", "Ab c", " a ", "Straße", "ΟΔΟΣ", "é😀", "ab", "İz\t"],
    "digits": ["12", "-3", "1.5", "-1.9", "", "n/a", "0", "007", "2.0"],
    "flag": [True, False, True, False, True, False, True, True, False],
    "wholes": [[1], [1, 2], [], [3, 1, 2], [0, 0], [-1], [2, 2], [7], [1, 2]],
    "texts": [["a"], ["a", "b"], [], [""], ["b"], ["1", "x"], ["ab", "a"], ["a"], ["B"]],
    "day": [
        dt.date(year, month, 28) for year, month in ((1910, 5), (2024, 2), (1969, 12), (1985, 1), (2024, 2))
    ],
    "moment": [
        dt.datetime(1930, 1, 2, 3, 4, 5),
        dt.datetime(2024, 1, 31, 12),
        dt.datetime(2001, 9, 9, 23, 59, 59),
    ],
}
DATES = {"day": "date", "moment": "localdatetime"}
"""The keys that hold dates, each with the function that reads one."""
STORED = (
    [
        (f"s{at}", ("S",), {key: each[at] for key, each in _STORED.items() if at < len(each)})
        for at in range(10)
    ],
    [(f"s{at % 10}", "TO", f"s{(3 * at + 1 + at // 12) % 10}", {"weight": at - 3}) for at in range(14)],
)

_LITERALS = {
    "whole": "0; 1; 2; -1; 3; 100",
    "real": "0.0; 1.0; 2.5; -1.5; 0.1",
    "number": "1; 2.0",
    "text": "''; 'a'; 'b'; 'A'; ' '; 'ab'",
    "digits": "'1'; ' 2 '; '1e3'",
    "flag": "true; false",
    "wholes": "[]; [1]; [1, 2]; [1, null]",
    "texts": "['a']; ['b', 'a']; ['a', null]",
    "day": "date('1985-01-28'); date('2020-01-01'); date('2024-03-01') - duration('P2D')",
    "moment": "localdatetime('2001-09-09T23:59:59'); localdatetime('2020-01-01T00:00')",
}
_FORMS = {
    "whole": "<whole> [[+|-|*|/|%]] <whole>; <whole> * <whole> / <whole>; -<whole>; abs(<whole>); "
    "sign(<number>); size(<text>); size(<wholes>); toInteger(<real>); toInteger(<digits>); "
    "toInteger(<number>); <wholes>[<whole>]; [[head|last]](<wholes>); reduce(s = 0, i IN <wholes> | s + i); "
    "<day>.[[year|month|day|quarter]]; <moment>.[[year|hour|minute|second]]; COUNT { (n)-->() }; "
    "size([(n)<--(o) | o.whole]); r.weight",
    "real": "<real> [[+|-|*|/|%]] <number>; <whole> [[*|/|%]] <real>; <real> / <whole>; "
    "<number> ^ [[2|0.5|-1]]; [[abs|ceil|floor|round|sqrt|log|exp]](<real>); "
    "[[ceil|floor|round]](<number>); round(<real>, [[0|1|2]]); toFloat(<number>); toFloat(<digits>); "
    "100.0 * <whole> / <whole>",
    "number": "<number> [[+|-|*|/]] <number>; abs(<number>); <whole>; <real>",
    "text": "<text> + <text>; <text> + <whole>; toString(<whole>); toString(<real>); toString(<flag>); "
    "toString(<day>); [[toUpper|toLower|trim|ltrim|rtrim|reverse]](<text>); "
    "[[left|right|substring]](<text>, [[0|1|9]]); substring(<text>, [[0|1|9]], [[0|2]]); "
    "replace(<text>, '[[a| |.]]', <text>); head(<texts>); <texts>[[[0|-1|5]]]",
    "digits": "toString(<whole>)",
    "flag": "<flag> [[AND|OR|XOR]] <flag>; NOT <flag>; <same> [[=|<>|<|<=|>|>=]] <same>; "
    "<any> [[=|<>]] <any>; <number> [[=|<|>=]] <real>; <whole> < <whole> <= <whole>; "
    "<any> IS [[NULL|NOT NULL]]; <whole> IN <wholes>; <number> IN <wholes>; <text> IN <texts>; "
    "<same> IN [<same>, <same>]; isEmpty(<texts>); isEmpty(<text>); "
    "<text> [[STARTS WITH|ENDS WITH|CONTAINS]] <text>; <text> =~ '[[a.*|(?i)AB.+|.|\\\\d+|\\\\w+|[a-c]+]]'; "
    "[[all|any|none|single]](i IN <wholes> WHERE i > <whole>); "
    "EXISTS { (n)-->(o) WHERE o.whole > <whole> }; "
    "exists((n)-->({flag: true})); CASE WHEN (m)<--({whole: 3}) THEN <flag> ELSE <flag> END; "
    "n = m; <day> [[<|>=]] <day>; <moment> [[<|>=]] <moment>",
    "wholes": "<wholes> + <wholes>; [<whole>, <whole>]; tail(<wholes>); reverse(<wholes> + [1]); "
    "<wholes>[<whole>..]; <wholes>[..[[0|1|-1]]]; range(0, size(<text>) - 2); "
    "[i IN <wholes> WHERE <flag> | i * 2]",
    "texts": "split(<text>, '[[ |a|.]]'); <texts> + <texts>; [<text>]; labels(n)",
    "day": "<day> + duration('P1M')",
    "moment": "<moment> - duration('PT1H')",
}
_ANY_FORMS = (
    "coalesce(<it>, <it>); nullIf(<it>, <it>); CASE WHEN <flag> THEN <it> ELSE <it> END; "
    "CASE <same> WHEN <same> THEN <it> END"
)
_ENDINGS = [
    "RETURN n, m, <any> AS x",
    "WHERE <flag> RETURN n, m, 0 AS x",
    "WHERE n.whole < 5 AND <flag> RETURN count(*) AS x",
    "RETURN <any> AS x ORDER BY x [[ASC|DESC]] [[LIMIT 3|SKIP 2 LIMIT 4]]",
    "RETURN DISTINCT <plain> AS x ORDER BY x [[ASC|DESC]] LIMIT 3",
    "RETURN <plain> AS x, count(*) AS y",
    "WITH <any> AS v RETURN min(v) AS a, max(v) AS b, count(DISTINCT v) AS c",
    "RETURN n.flag AS k, [[sum|avg|stDev|stDevP]](<real>) AS x, sum([[DISTINCT|]] <whole>) AS y",
    "RETURN [[percentileDisc|percentileCont]]([[DISTINCT|]] <real>, [[0.0|0.3|0.5|1.0]]) AS x",
    "RETURN m.text AS k, round(avg(<real>), 2) AS a, count(*) AS c ORDER BY c DESC, k LIMIT 4",
    "WITH m, toFloat(sum(<whole>)) / count(n.flag) AS x WHERE x > 0 RETURN m, toString(x) AS y",
    "WITH n, <plain> AS v WHERE <flag_of_n> MATCH (n)-[t]->(o) RETURN v, o.text AS a, t.weight AS b",
    "WITH n, m, r ORDER BY r.weight LIMIT 6 WHERE <flag> RETURN n, <any> AS x",
    "UNWIND <texts> AS t RETURN t, count(*) AS y, size(collect(DISTINCT n)) AS z",
]


def stored_query(seed):
    chance = random.Random(seed)

    def filled(form, depth, it=None):
        same = chance.choice(list(_LITERALS))
        form = re.sub(
            r"\[\[((?:[^\[\]]|\[a-c\])*)\]\]", lambda found: chance.choice(found[1].split("|")), form
        )
        return re.sub(r"<([a-z_]+)>", lambda m: value({"same": same, "it": it}.get(m[1], m[1]), depth), form)

    def value(kind, depth):
        if kind == "flag_of_n":
            return chance.choice(["n.flag", "toString(n.real) <> '0.5'", "n.whole > 0"])
        if kind in ("any", "plain"):
            kind = chance.choice([each for each in _LITERALS if kind == "any" or each != "number"])
        if depth and chance.random() < 0.2 + 0.35 * depth:
            forms = _ANY_FORMS if chance.random() < 0.1 else _FORMS[kind]
            return f"({filled(chance.choice(forms.split('; ')), depth - 1, kind)})"
        if chance.random() < 0.8:
            return f"{chance.choice('nm')}.{kind}"
        return f"({chance.choice(_LITERALS[kind].split('; '))})"

    return "MATCH (n:S)-[r:TO]->(m:S) " + filled(chance.choice(_ENDINGS), chance.choice((1, 2, 2)))
