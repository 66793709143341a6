"""Seeded random expressions over every type, most of them well typed, and the graph that they read."""

import datetime as dt
import random
import re

import pytz

_PLUS_TWO = dt.timezone(dt.timedelta(hours=2))
_STORED = {
    "integer": [0, 1, -7, 3, 2**63 - 1, 2**53 + 1],
    "float": [0.0, 1.0, -2.5, 0.5, 1e20, 1e-5],
    "string": ["", "a", "Ab c", " 12 ", "1.5", "é😀ß"],
    "boolean": [True, False, True, False, True, False],
    "integers": [[], [1], [1, 2], [3, 1, 2], [0, 0], [-1]],
    "strings": [[], ["a"], ["a", "b"], [""], ["b"], ["1", "x"]],
    "date": [
        dt.date(2024, month, day) for month, day in ((1, 31), (2, 29), (3, 31), (1, 1), (12, 30), (6, 1))
    ],
    "datetime": [
        dt.datetime(2024, 1, 31, 12, tzinfo=_PLUS_TWO),
        dt.datetime(2024, 1, 31, 10, tzinfo=dt.UTC),
        dt.datetime(2023, 12, 31, 23, 59, 59, 999999, dt.UTC),
        dt.datetime(2024, 3, 31, 0, 30, tzinfo=_PLUS_TWO),
    ],
    "localdatetime": [dt.datetime(2024, 1, 31, 12), dt.datetime(1969, 12, 31, 23, 0, 0, 500000)],
    "localtime": [dt.time(12), dt.time(23, 59, 1, 250000)],
    # The Bolt driver cannot send a time with one of the standard library's zones.
    "time": [dt.time(12, tzinfo=pytz.FixedOffset(120)), dt.time(10, tzinfo=pytz.utc)],
    "any": [1, 1.0, "one", True, [1], 2.5],
}
VALUES = (
    [
        (f"v{at}", ("V",), {f"_{kind}": each[at] for kind, each in _STORED.items() if at < len(each)})
        for at in range(7)
    ],
    [],
)
"""Each key holds one type, apart from `_any`. The last node has no value at all."""

_MOMENTS = ("date", "datetime", "localdatetime", "localtime", "time")
_LITERALS = {
    "integer": "0; 1; 2; -1; -3; 7; 9223372036854775807; -9223372036854775808; 0x1F",
    "float": "0.0; -0.0; 1.0; 2.5; -1.5; 0.1; 1e10; 1.0E-4; 12345678.9; (0.0 / 0.0); (1.0 / 0.0)",
    "string": "''; 'a'; 'b'; 'Ab c'; ' '; '42'; '-1.9'; 'true'; 'é😀'; '1e3'; '[1]'",
    "boolean": "true; false",
    "integers": "[]; [1]; [1, 2]; [1, null]; [3, 1, 2]",
    "strings": "['a']; ['b', 'a']; ['a', null]",
    "map": "{}; {a: 1}; {a: 1.0}; {a: null}; {a: 1, b: 'x'}; {b: [1]}",
    "date": "date('2024-01-31'); date('2023-W52-7'); date('2020-060'); date({year: 1999, quarter: 3})",
    "datetime": "datetime('2024-01-31T12:00+02:00'); datetime('2024-01-31T10:00Z'); "
    "datetime('2024-03-30T02:30[Europe/Berlin]'); datetime('2024-10-27T02:30:00.000000001[Europe/Berlin]'); "
    "datetime({epochMillis: 1700000000123}); datetime('1984-10-11T12:31:14.645-09:30')",
    "localdatetime": "localdatetime('2024-01-31T12:00'); localdatetime('20240229T235959.999999999')",
    "localtime": "localtime('12:00'); localtime('235959.5'); localtime({hour: 1, minute: 2})",
    "time": "time('12:00+02:00'); time('10:00Z'); time('23:30:00.25-08:00')",
    "duration": "duration('P1M'); duration({days: 1, hours: 2}); duration('PT-0.5S'); "
    "duration('P1Y2M-3DT4H'); duration({months: 0.75}); duration('PT24H'); "
    "duration({days: 1}); duration('P2.5W')",
}
_FORMS = {
    "integer": "<integer> + <integer>; <integer> - <integer> * <integer>; <integer> / <integer>; "
    "<integer> % <integer>; -<integer>; abs(<integer>); sign(<number>); size(<string>); size(<list>); "
    "toInteger(<number>); toInteger(<string>); toInteger(<boolean>); toIntegerOrNull(<any>); "
    "<integers>[<integer>]; head(<integers>); last(<integers>); reduce(s = 0, x IN <integers> | s + x); "
    "<dated>.[[year|quarter|month|week|weekYear|day|ordinalDay|dayOfWeek|dayOfQuarter]]; "
    "<timed>.[[hour|minute|second|millisecond|microsecond|nanosecond]]; "
    "<datetime>.[[epochSeconds|epochMillis|offsetMinutes]]; "
    "<duration>.[[years|months|weeks|days|hours|minutes|seconds|milliseconds|monthsOfYear|minutesOfHour"
    "|secondsOfMinute|nanosecondsOfSecond]]",
    "float": "<float> [[+|-|*|/|%]] <number>; <number> [[+|-|*|/|%]] <float>; <number> ^ <number>; "
    "-<number> ^ 2; [[abs|ceil|floor|round|sqrt|exp|log|log10|sin|acos|degrees]](<float>); "
    "[[ceil|floor|round|sqrt]](<integer>); round(<float>, [[0|1|2]]); "
    "round(<float>, 0, '[[UP|DOWN|HALF_EVEN|HALF_DOWN]]'); toFloat(<number>); toFloat(<string>); "
    "toFloatOrNull(<any>); atan2(<number>, <number>)",
    "string": "<string> + <string>; <string> + <number>; <string> || <string>; toString(<number>); "
    "toString(<boolean>); toString(<moment>); toString(<duration>); toStringOrNull(<any>); "
    "[[toUpper|toLower|trim|ltrim|rtrim|reverse]](<string>); [[left|right|substring]](<string>, <integer>); "
    "substring(<string>, [[0|1]], <integer>); replace(<string>, <string>, <string>); head(<strings>); "
    "btrim(<string>, <string>); <datetime>.[[timezone|offset]]",
    "boolean": "<boolean> [[AND|OR|XOR]] <boolean>; NOT <boolean>; <boolean> OR <boolean> AND NOT <boolean>; "
    "<same> [[=|<>|<|<=|>|>=]] <same>; <same> [[=|<]] <same>; <any> [[=|<>|<|>=]] <any>; "
    "<number> [[=|<|>=]] <number>; <number> < <number> <= <number>; <any> IS [[NULL|NOT NULL]]; "
    "<any> IN <list>; <same> IN [<same>, <same>]; <string> [[STARTS WITH|ENDS WITH|CONTAINS]] <string>; "
    "<any> CONTAINS <any>; <string> =~ '[[a.*|(?i)AB.+|.|\\\\d+]]'; toBoolean(<string>); "
    "toBoolean(<integer>); [[all|any|none|single]](x IN <integers> WHERE x > <integer>); "
    "isEmpty(<list>); isNaN(<number>); "
    "<any> IS :: [[INTEGER|FLOAT|STRING NOT NULL|DATE|BOOLEAN]]; <boolean> = <any> IS NULL",
    "integers": "<integers> + <integers>; <integers> + <integer>; [<integer>, <integer>]; tail(<integers>); "
    "reverse(<integers>); <integers>[<integer>..]; <integers>[[[0|1|-2]]..<integer>]; "
    "range([[0|3]], [[-2|4]], <integer>); [x IN <integers> WHERE <boolean> | x * 2]; toIntegerList(<list>)",
    "strings": "split(<string>, <string>); <strings> + <string>; toStringList(<list>); [<string>]",
    "map": "{a: <any>}; {a: <number>, b: <string>}; properties(<map>)",
    "date": "date(<dated>); <date> [[+|-]] <duration>; date({date: <dated>, day: [[1|28|31]]}); "
    "date.truncate('[[century|decade|year|weekYear|quarter|month|week|day]]', <dated>); "
    "date(toString(<date>))",
    "datetime": "datetime({datetime: <datetime>, timezone: '[[+05:00|America/New_York|Z]]'}); "
    "<datetime> [[+|-]] <duration>; datetime({date: <dated>, time: <timed>}); datetime(<localdatetime>); "
    "datetime.truncate('[[year|week|day|hour|millisecond]]', <datetime>); datetime(toString(<datetime>))",
    "localdatetime": "localdatetime(<datetime>); <localdatetime> [[+|-]] <duration>; "
    "localdatetime.truncate('[[month|day]]', <dated>, {hour: 2}); localdatetime({date: <dated>, hour: 3})",
    "localtime": "localtime(<timed>); <localtime> [[+|-]] <duration>; localtime.truncate('minute', <timed>)",
    "time": "time(<timed>); <time> + <duration>; time({time: <timed>, timezone: '-03:00'})",
    "duration": "duration.[[between|inMonths|inDays|inSeconds]](<moment>, <moment>); "
    "duration.between(<dated>, <dated>); <duration> [[+|-]] <duration>; <duration> [[*|/]] [[2|0.5|-3|7]]",
}
_ANY_FORMS = (
    "coalesce(<it>, <it>); CASE WHEN <boolean> THEN <it> ELSE <it> END; CASE <same> WHEN <same> THEN <it> END"
)
_GROUPS = {
    "number": ("integer", "float"),
    "list": ("integers", "strings"),
    "dated": ("date", "datetime", "localdatetime"),
    "timed": ("datetime", "localdatetime", "localtime", "time"),
    "moment": _MOMENTS,
    "any": (*_LITERALS, "integer", "float", "string", "mixed", "mixed"),
}
_QUERIES = [
    "RETURN <any> AS x",
    "RETURN <any> AS x",
    "RETURN <boolean> AS x",
    "WITH * WHERE <boolean> RETURN count(*) AS x",
    "UNWIND [<any>, <any>, <any>] AS x RETURN x ORDER BY x [[ASC|DESC]]",
    "UNWIND [<same>, <same>] AS x RETURN x ORDER BY x",
    "UNWIND [<same>, <same>] AS x RETURN [[min|max]](x) AS y, count(DISTINCT x) AS z",
    "UNWIND [<any>, <any>] AS x RETURN [[min(x)|max(x)|count(DISTINCT x)]] AS y",
    "UNWIND [<number>, <number>] AS x RETURN [[sum(x)|avg(x)|stDev(x)|percentileCont(x, 0.3)]] AS y",
    "UNWIND [<duration>, <duration>] AS x RETURN sum(x) AS y",
    "UNWIND <list> AS x RETURN x, count(*) AS y",
]


def expression_query(seed):
    """A query on literals alone for an even seed, and one that also reads properties for an odd one."""
    chance, reads = random.Random(seed), seed % 2

    def filled(form, depth, it=None):
        same = chance.choice(list(_LITERALS))
        form = re.sub(r"\[\[([^\[\]]*)\]\]", lambda found: chance.choice(found[1].split("|")), form)
        return re.sub(r"<([a-z]+)>", lambda m: value({"same": same, "it": it}.get(m[1], m[1]), depth), form)

    def value(kind, depth):
        kind = "any" if chance.random() < 0.03 else kind
        kind = chance.choice(_GROUPS.get(kind, [kind]))
        if kind == "mixed":
            return "n._any" if reads else f"[1, 'one', true, [1], 2.5][{chance.randrange(5)}]"
        if chance.random() < 0.04:
            return "null"
        if depth and chance.random() < 0.3 + 0.3 * depth:
            forms = _ANY_FORMS if chance.random() < 0.08 else _FORMS[kind]
            return f"({filled(chance.choice(forms.split('; ')), depth - 1, kind)})"
        if reads and kind in _STORED and chance.random() < 0.6:
            return f"n._{kind}"
        return chance.choice(_LITERALS[kind].split("; "))

    start = "MATCH (n:V) " if reads else "WITH 1 AS n "
    return start + filled(chance.choice(_QUERIES), chance.choice((1, 1, 2)))
