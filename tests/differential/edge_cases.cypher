// Model-written queries on the edges of Cypher, one a line. They run on the TANGLE graph.
MATCH (n) WHERE n.num = 1 OR 2 RETURN n.name
MATCH (n) WHERE n.name RETURN n.name
MATCH (n) WHERE n.num RETURN n.name
MATCH (n) WHERE (n) RETURN n.name
MATCH (n) WHERE NOT n.name RETURN n.name
MATCH (n) WHERE n.missing RETURN n.name
MATCH (n) WHERE coalesce(n.name, true) RETURN n.name
MATCH (n) RETURN CASE WHEN n.num THEN 1 END AS x
MATCH (n) RETURN n.name - 1 AS x
MATCH (n) RETURN toUpper(n.num) AS x
MATCH (n) RETURN sum(coalesce(n.num, n.name)) AS x
MATCH (n) RETURN n.name + n.num AS x
MATCH (n) RETURN n.name + count(*) AS x
MATCH (n) RETURN n.name AS name, n.name + count(*) AS x
MATCH (n) RETURN n, n.num + count(*) AS x
MATCH (n) RETURN n.num + 1 AS k, (n.num + 1) * count(*) AS x
MATCH (n) RETURN {name: n.name, total: count(*)} AS x
MATCH (n)-->(m) RETURN n {.name, total: count(m)} AS x
MATCH (n)-->(m) WITH n, n {.name, total: count(m)} AS x RETURN x
MATCH (n) RETURN [x IN collect(n.num) | x * 2] AS x
MATCH (n) RETURN size([x IN collect(n.num) WHERE x > n.num]) AS x
MATCH (n) RETURN n.num + 1 AS k, count(*) AS c ORDER BY (n.num + 1) + count(*)
MATCH (n) RETURN n.num AS k, count(*) AS c ORDER BY n.num + count(*)
MATCH (n) RETURN n.num AS k ORDER BY max(n.num)
MATCH (n) RETURN DISTINCT n.name AS k ORDER BY n.num
MATCH (n) CALL (n) { MATCH (n)-->(m) RETURN n.num + count(m) AS x } RETURN x
MATCH (n) RETURN count(rand()) AS x
MATCH (n) RETURN count(count(*)) AS x
MATCH (n) RETURN n.name SKIP -1
MATCH (n) RETURN n.name LIMIT -1
MATCH (n) RETURN n.name LIMIT 1.5
MATCH (n) RETURN n.name LIMIT '1'
MATCH (n) RETURN n.name LIMIT null
MATCH (n) RETURN n.name LIMIT (1 - 2)
MATCH (n) RETURN n.name SKIP (1 - 2)
MATCH (n) RETURN n.name LIMIT n.num
MATCH (n) RETURN n.name ORDER BY n.name LIMIT toInteger('2')
MATCH (n) RETURN toString(n.num) AS x ORDER BY n.concept_id LIMIT (3)
MATCH (n) RETURN length(n) AS x
MATCH (n) RETURN type(n) AS x
MATCH (n) RETURN size(n) AS x
MATCH ()-[r]->() RETURN labels(r) AS x
MATCH ()-[r]->() RETURN length(r) AS x
MATCH p = ()-->() RETURN size(p) AS x
MATCH p = ()-->() RETURN labels(p) AS x
MATCH p = ()-->() RETURN p.name AS x
MATCH p = ()-->() WHERE p.name = 'a' RETURN 1 AS x
MATCH ()-[r*1..2]->() RETURN r.num AS x
MATCH ()-[r*1..2]->() RETURN type(r) AS x
MATCH (n) RETURN (n)-->() AS x
MATCH (n) WITH (n)-->() AS x RETURN 1 AS y
MATCH (n) RETURN size((n)-->()) AS x
MATCH (n) WHERE exists(n.name) RETURN n.name
MATCH (n) WHERE exists((n)-->()) RETURN n.name
MATCH (n) WITH [n, 1][0] AS m RETURN labels(m) AS x
MATCH (n) WITH [n, 1][1] AS m RETURN labels(m) AS x
MATCH ()-[r]->() WITH [r, 1] AS l RETURN type(l[0]) AS x
MATCH ()-[r]->() RETURN [x IN [r, 0] | type(x)] AS x
MATCH (n) RETURN [x IN [1, n] | toString(x)] AS x
MATCH (n) RETURN [x IN [1, []] | toInteger(x)] AS x
MATCH (n) RETURN [x IN [1.0, true] | toFloat(x)] AS x
MATCH (n) RETURN [x IN [true, 1.0] | toBoolean(x)] AS x
MATCH (n) WITH [n, 'a'] AS l UNWIND l AS m MATCH (m)-->(k) RETURN k.name
MATCH (n) WITH collect(n) AS l MATCH (l)-->(k) RETURN k.name
WITH 1 AS n MATCH (n) RETURN 1 AS x
WITH {a: 1} AS r MATCH ()-[r]-() RETURN 1 AS x
WITH [1] AS p MATCH p = ()--() RETURN 1 AS x
WITH null AS n OPTIONAL MATCH p = (n)-->() RETURN nodes(p) AS x, 1 AS y
MATCH ()-[r]->() MATCH (r) RETURN 1 AS x
MATCH p = ()-[p]->() RETURN 1 AS x
MATCH (a)-[r]->()-[r]->(a) RETURN 1 AS x
MATCH (n) RETURN percentileCont(n.num, 1.5) AS x
MATCH (n) RETURN percentileDisc(n.num, -1) AS x
MATCH (n) RETURN percentileDisc(n.num, 0.5) AS x, percentileCont(n.num, 0.5) AS y
MATCH ()-[r]->() RETURN percentileCont(r.num, 1.0) AS x, percentileCont(r.num, 0.5) AS y
MATCH (n:Nothing) RETURN stDev(n.num) AS a, stDevP(n.num) AS b, sum(n.num) AS c, avg(n.num) AS d
MATCH (n:C) RETURN stDev(n.num) AS a, stDevP(n.num) AS b
MATCH (n) RETURN DISTINCT CASE WHEN n.name = 'Bob' THEN 1.0 ELSE 1 END = 1 AS x
MATCH (n) RETURN count(DISTINCT CASE WHEN n.name = 'Bob' THEN 1.0 ELSE 1 END) AS x
MATCH (n) RETURN n.name AS x, n.tags + null AS y, n.tags + n.name AS z
MATCH (n) WHERE n.name = '["Ann"]' RETURN n.name
MATCH (n) RETURN n.name[0] AS x
MATCH (n) RETURN n.tags['a'] AS x
MATCH (n) RETURN n.tags[1.0] AS x
MATCH (n) RETURN n[0] AS x
MATCH (n) RETURN n['na' + 'me'] AS x
MATCH (n) UNWIND n.name AS x RETURN x
MATCH (n) RETURN [properties(n)] = [{concept_id: 'e', num: 1}] AS x
MATCH (n) RETURN properties(n) IN [{concept_id: 'e', num: 1}] AS x
MATCH (n) WITH properties(n) AS m RETURN m {.*, extra: 1} AS x
MATCH (n) RETURN [x IN [1, 2] | COLLECT { MATCH (n)-->(m) WHERE m.num = x RETURN m.name }] AS x
MATCH (n) RETURN toString(n.num * 1e20) AS x, n.name + n.num / 1e5 AS y
MATCH (n) RETURN toInteger(n.num * 1e20) AS x
MATCH (n) RETURN n.num * 9223372036854775807 AS x
MATCH (n) RETURN substring(n.name, -1) AS x
MATCH (n) RETURN left(n.name, null) AS x
MATCH (n) WHERE n.name =~ '(?!B).*' RETURN n.name
MATCH (n) WHERE n.name =~ 'An' RETURN n.name
MATCH (n) WHERE n.name =~ '(' RETURN n.name
MATCH (n) WHERE n.num =~ '1' RETURN n.name
MATCH (n) WHERE n.num STARTS WITH '1' RETURN n.name
MATCH (n) WHERE NOT n.num CONTAINS '1' RETURN n.name
MATCH (n) WHERE NOT n.name > 1 RETURN n.name
MATCH (n), (m) RETURN n < m AS x, n <= n AS y, count(*) AS z
MATCH p = (n:C)<-[r]-() UNWIND [n, r, p, 1.5, ['a'], 'a', null, false, 0.0 / 0.0, {a: 1}, date('2024-01-01')] AS x RETURN x, 0 AS y ORDER BY x
MATCH p = (n:C)<-[r]-() WITH [n, r, p, '', 1, 3.1, true, null, [], {}] AS l UNWIND l AS a UNWIND l AS b RETURN a, b, a < b AS x, a >= b AS y, a = b AS z
UNWIND [[], ['a'], ['a', 1], [1], [1, 'a'], [1, null], [null, 1], [null, 2]] AS x RETURN x ORDER BY x DESC
UNWIND [{a: 2}, {a: 1, b: 1}, {b: 0}, {}, {a: null}] AS x RETURN x ORDER BY x
WITH [[1], [1, 0], [1, null], [2, null], [null], ['a'], [], [0.0 / 0.0], [[1]], [1.0]] AS l UNWIND l AS a UNWIND l AS b RETURN a, b, a < b AS x, a >= b AS y, a = b AS z
WITH [{a: 1}, {a: 2}, {a: null}, {b: 1}, {}, {a: 'x'}, {a: 1, b: null}] AS l UNWIND l AS a UNWIND l AS b RETURN a, b, a < b AS x, a >= b AS y, a = b AS z
WITH [0.0 / 0.0, 1, 'a', null] AS l UNWIND l AS a UNWIND l AS b RETURN a, b, a < b AS x, a >= b AS y, a <> b AS z
WITH [duration('P1D'), duration('PT24H'), duration('P2D')] AS l UNWIND l AS a UNWIND l AS b RETURN a, b, a < b AS x, a >= b AS y, a = b AS z
UNWIND [0.0 / 0.0, 0.0 / 0.0, null, null, [null], [null], 0.0, -0.0] AS x RETURN count(DISTINCT x) AS y
UNWIND [1, 'a', null, [1, 2], 0.2, 'b'] AS x RETURN max(x) AS a, min(x) AS b
UNWIND [duration('P1D'), duration('PT1H'), null] AS x RETURN avg(x) AS a, sum(x) AS b
UNWIND [duration('P1D'), 1] AS x RETURN sum(x) AS b
RETURN 1 AS x UNION RETURN 1 AS x UNION ALL RETURN 2 AS x
RETURN 1 AS x, 2 AS y UNION RETURN 2 AS y, 1 AS x
RETURN 1 AS x UNION RETURN 1 AS y
RETURN [] AND true AS x
RETURN NOT {} AS x
RETURN false AND 123 AS x
RETURN null XOR 'a' AS x
RETURN 1 IN 1 AS x
RETURN 1 IN {a: 1} AS x
RETURN null IN [] AS a, [] IN [[]] AS b, [1, null] IN [[1, 2]] AS c, [1, null] IN [[2, 2]] AS d
RETURN any(x IN ['a'] WHERE x % 2 = 0) AS x
RETURN single(x IN [2, null] WHERE x = 2) AS a, none(x IN [null] WHERE x) AS b, all(x IN [] WHERE false) AS c
RETURN range(1, 2, 0) AS x
RETURN range(1.0, 2) AS x
RETURN range(1, '2') AS x
RETURN range(1, null) AS x
RETURN range(1) AS x
RETURN toUpper('a', 'b') AS x
RETURN properties(1) AS x
RETURN keys([1]) AS x
RETURN keys({a: null}) AS a, properties(null) AS b, size(null) AS c, head([]) AS d, tail([]) AS e, tail(null) AS f
WITH 1 AS m RETURN m.a AS x
WITH [{a: 1}] AS m RETURN m.a AS x
WITH {a: 1} AS m RETURN m[1] AS x
WITH {a: 1} AS m RETURN m[null] AS x, null['a'] AS y, m.A AS z
WITH 'abc' AS s RETURN s[0..1] AS x
RETURN [1, 2, 3][-5..5] AS a, [1, 2, 3][2..1] AS b, [1, 2, 3][null..] AS c, [1, 2, 3][-1] AS d
RETURN [1][true] AS x
RETURN 9223372036854775807 + 1 AS x
RETURN -9223372036854775808 AS a, -0x8000000000000000 AS b, 0o17 AS c, .5e1 AS d
RETURN -(-9223372036854775808) AS x
RETURN 1 - 9223372036854775808 AS x
RETURN -9223372036854775808 / -1 AS x
RETURN 1 / 0 AS x
RETURN -7 / 2 AS a, -7 % 2 AS b, 7.5 % -2 AS c, 2 ^ -1 AS d, -2 ^ 2 AS e, 2 ^ 3 ^ 2 AS f, 1 / 0.0 AS g, 1.0 / 0 AS h
RETURN 9007199254740993 = 9007199254740992.0 AS a, 9007199254740993 > 9007199254740992.0 AS b
RETURN NOT false = false AS a, true = null IS NULL AS b, 1 + 1 IN [2] = true AS c, [1] + 2 IN [3] + 4 AS d, NOT null IS NULL AS e
RETURN false < true IN [true] AS a, 'a' + 'b' STARTS WITH 'ab' AS b, 1 < 2 = true AS c, true OR true XOR true AS d
RETURN 'a' + true AS x
RETURN ['a', 1][0] + [true, 1][0] AS x
RETURN ['a', 1][0] + [date('2024-01-01'), 1][0] AS x
RETURN 'a' + date('2024-01-01') AS x
RETURN {a: 1} + {b: 1} AS x
RETURN [1] + {b: 1} AS x, 1 + [2] AS y, [1] + [[2]] AS z
RETURN -duration('P1D') AS x
RETURN toInteger('0x1F') AS a, toInteger(' 1') AS b, toInteger('+1') AS c, toInteger('1_0') AS d, toInteger('2.9') AS e, toInteger('') AS f
RETURN toInteger('9223372036854775808') AS x
RETURN toFloat(' 1 ') AS a, toFloat('inf') AS b, toFloat('1f') AS c, toFloat('NaN') AS d, toFloat('1_0') AS e, toFloat('.5') AS f
RETURN toBoolean(' TRUE ') AS a, toBoolean('yes') AS b, toBoolean(2) AS c, toString(1e7) AS d, toString(0.001) AS e, toString(1.5e-9) AS f
RETURN toString([1]) AS x
RETURN toFloatList([1, '2', true, null]) AS a, toBooleanList([0, 'true', 1.0]) AS b, toStringList([1.0, [1]]) AS c
RETURN split('a,b,', ',') AS a, split('a;b,c', [';', ',']) AS b, replace('abc', '', '-') AS c, trim(BOTH 'x' FROM 'xax') AS d
RETURN normalize('e\u0301') AS a, 'e\u0301' IS NORMALIZED AS b, size('😀') AS c, reverse('a😀') AS d, 'é' =~ '\\w' AS e
RETURN 'É' =~ '(?i)é' AS a, 'é' =~ '\\p{L}' AS b, 'a.b' =~ '\\Qa.b\\E' AS c, 'a\nb' =~ 'a.b' AS d
RETURN round(2.5) AS a, round(-2.5) AS b, round(-2.5, 0) AS c, round(1.005, 2) AS d, round(-1.25, 1) AS e, sign(-0.5) AS f
RETURN [1, 2] IS :: LIST<INTEGER> AS a, [1, 'a'] IS :: LIST<INTEGER | STRING> AS b, null IS :: INTEGER NOT NULL AS c, valueType([1, null]) AS d, valueType([]) AS e
RETURN CASE null WHEN null THEN 1 ELSE 2 END AS a, CASE 1 WHEN 1.0 THEN 1 END AS b, CASE '1' WHEN 1 THEN 1 END AS c
RETURN point.distance(point({x: 0, y: 0}), point({x: 3, y: 4})) AS a, point({latitude: 1, longitude: 2}) AS b, point({x: 1, y: 2, z: 3}).crs AS c
RETURN duration.inSeconds(datetime('2024-01-01T12:00+02:00'), datetime('2024-01-01T12:00Z')) AS x
RETURN duration({days: 1, hours: 2}) / 2 AS x
RETURN duration('P1.5Y') AS a, duration('PT1.5M') AS b, duration('-P1DT-1H') AS c, duration('P0001-02-03T04:05:06.7') AS d, duration('PT-0.000000001S') AS e
RETURN duration({seconds: 1.1}) AS a, duration({hours: 0.1}) AS b, duration({weeks: 1.1}) AS c, duration({years: 0.1}) AS d, duration({quarters: 1}) AS e
RETURN duration('P1M1DT1.000000001S') * 0.3 AS a, duration('P7M5DT11S') / 7 AS b, 3 * duration('PT0.7S') AS c, duration('P100Y') / 0.7 AS d
RETURN duration('1 day') AS x
RETURN duration({day: 1}) AS x
RETURN duration({days: null}) AS x
RETURN duration('P1D') / 0 AS x
RETURN duration('P1D').year AS x
RETURN date('2024-01-01').hour AS x
RETURN date('2024-01-01') - date('2023-01-01') AS x
RETURN date('2024-01-01') + 1 AS x
RETURN date('01/06/2024') AS x
RETURN date('2024-02-30') AS x
RETURN date('2024-01-06T10:00') AS x
RETURN datetime('2024-01-06 10:00') AS x
RETURN localdatetime('2024-01-06T10:00Z') AS x
RETURN date('2024') AS a, date('2024-7') AS b, date('202407') AS c, date('2024W05') AS d, date('2024366') AS e, date('2024-Q2-3') AS f, datetime('2024-01-06') AS g
RETURN localtime('21') AS a, time('2140-02') AS b, time('T21:40:32,5+0130') AS c, datetime('2024-W30-2T2140-00:00') AS d
RETURN toString(date('+12345-01-01')) AS a, toString(date('-0001-12-31') + duration('P1D')) AS b, date('+999999999-12-31').dayOfWeek AS c
RETURN toString(datetime('2024-07-01T12:00+02:00[Europe/Berlin]')) AS a, toString(localtime('12:00')) AS b, toString(time('12:00:00.10+01:00')) AS c
RETURN datetime('2024-07-01T12:00+05:00[Europe/Berlin]') AS x
RETURN datetime('2024-03-31T02:30[Europe/Berlin]') AS a, datetime('2024-10-27T02:30+01:00[Europe/Berlin]') + duration('PT0S') AS b
RETURN datetime({year: 2024, timezone: 'Mars/Olympus'}) AS x
RETURN date({month: 1}) AS x
RETURN date({year: 2024, day: 3}) AS x
RETURN date({year: 2024, month: 1, week: 3}) AS x
RETURN date({year: 2024, month: null}) AS x
RETURN date({year: 2024.0}) AS x
RETURN date({year: 2021, week: 53}) AS x
RETURN date({year: 2023, quarter: 1, dayOfQuarter: 92}) AS x
RETURN date({year: 2024, timezone: 'Z'}) AS x
RETURN date({datetime: datetime('2024-01-06T10:00Z')}) AS x
RETURN datetime({year: 2024, month: 1, hour: 3}) AS x
RETURN localtime({hour: 1, second: 3}) AS x
RETURN localtime({hour: 24}) AS x
RETURN localtime({hour: 1, minute: 0, second: 0, millisecond: 1, nanosecond: 1000}) AS x
RETURN datetime({epochSeconds: 1, nanosecond: 5, timezone: 'Asia/Tokyo'}) AS a, datetime.fromEpoch(-1, 5) AS b, datetime.fromEpochMillis(-1) AS c
RETURN date(null) AS a, duration(null) AS b, duration.between(null, date('2024-01-01')) AS c, date.statement(null) AS d, time.realtime(null) AS e
RETURN date(localtime('12:00')) AS x
RETURN datetime(date('2024-01-01')) AS x
RETURN localdatetime(date('2024-01-01')) AS x
RETURN localtime(date('2024-01-01')) AS x
RETURN date('2024-01-01') = datetime('2024-01-01T00:00Z') AS a, date('2024-01-01') < localdatetime('2025-01-01T00:00') AS b
RETURN datetime('2024-01-01T12:00+02:00') = datetime('2024-01-01T10:00Z') AS a, datetime('2024-01-01T12:00+02:00') > datetime('2024-01-01T10:00Z') AS b
WITH datetime('2023-01-01T12:31:14.645876123[Europe/Berlin]') AS d UNWIND ['millennium', 'century', 'decade', 'year', 'weekYear', 'quarter', 'month', 'week', 'day'] AS u RETURN u, date.truncate(u, d, {day: 2}) AS a, toString(datetime.truncate(u, d)) AS b, localdatetime.truncate(u, d, {nanosecond: 2}) AS c, toString(datetime.truncate(u, date(d), {timezone: 'Asia/Tokyo'})) AS e, date.truncate(u, d, {dayOfWeek: 2}) AS f
WITH datetime('2023-01-01T12:31:14.645876123-01:00') AS d UNWIND ['day', 'hour', 'minute', 'second', 'millisecond', 'microsecond'] AS u RETURN u, datetime.truncate(u, d, {nanosecond: 2}) AS a, time.truncate(u, d, {timezone: '+01:00'}) AS b, localtime.truncate(u, time(d), {nanosecond: 2}) AS c, time.truncate(u, localtime(d)) AS e, toString(datetime.truncate(u, d, {timezone: 'Asia/Tokyo'})) AS f, time.truncate(u, d, {nanosecond: 2}) AS g, datetime.truncate(u, localdatetime(d)) AS h
RETURN date.truncate('hour', date('2024-01-01')) AS x
RETURN datetime.truncate('hour', date('2024-01-01')) AS x
RETURN time.truncate('month', time('12:00Z')) AS x
RETURN date.truncate('fortnight', date('2024-01-01')) AS x
RETURN toString(date.truncate('century', date('-0150-01-01'))) AS x
WITH date('2024-01-31') AS d MATCH (n) WHERE n.num > 0 RETURN d + duration({months: n.num}) AS x
MATCH (n {name: 'Bob'}) RETURN date('2024-01-31') + duration({months: 1, days: toInteger(n.num)}) AS x
MATCH (n) WITH n, duration({hours: size(n.concept_id)}) AS d MATCH p = (n)-[r:T*1..2]-(m {name: 'Ann'}) OPTIONAL MATCH (m)-[:R]->(k) RETURN n, d, p, k
MATCH (n) WITH n, localtime('12:00') + duration({minutes: size(n.concept_id)}) AS t MATCH p = allShortestPaths((n)-[*1..4]->(m)) WHERE m <> n RETURN p, t
