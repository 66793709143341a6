"""Model-written programs over the public graphs. Each has one right W, and it is not empty."""

_AUS = "+ MATCH (a:airport {code: 'AUS'}) RETURN a;"
_FROM_AUS = "+ MATCH (a:airport {code: 'AUS'})-[r:route]->(b) RETURN a, r, b;"
_HANKS = "+ MATCH (p:Person {name: 'Tom Hanks'})-[r:ACTED_IN]->(m) RETURN p, r, m;"
_IN_W = "n.concept_id IN $W_IDS"

MOVIES = [
    "+ MATCH (n) RETURN n;",
    "+ MATCH p = ()-->() RETURN p;",
    _HANKS,
    f"{_HANKS} - MATCH (m:Movie) WHERE m.released < 2000 RETURN m;",
    f"{_HANKS} & MATCH (:Person {{name: 'Meg Ryan'}})-->(m) RETURN m;",
    f"{_HANKS} & MATCH (p)-[:DIRECTED]->(m) RETURN p, m;",
    f"{_HANKS} + MATCH (n)<-[r:DIRECTED|PRODUCED]-(p) WHERE {_IN_W} RETURN n, r, p;",
    f"{_HANKS} ? MATCH (n:Nothing) RETURN n; ! MATCH (n:Movie {{title: 'Top Gun'}}) RETURN n;",
    "+ MATCH p = (:Person {name: 'Kevin Bacon'})-[*1..3]-() RETURN p;",
    "+ MATCH (:Person {name: 'Paul Blythe'})-[r:FOLLOWS*1..2]->(b) RETURN r, b;",
    "+ MATCH (a {name: 'Keanu Reeves'})-[:ACTED_IN]->()<-[:ACTED_IN]-(b) RETURN b;",
    "+ MATCH (p:Person)-[:ACTED_IN]->(m), (p)-[:DIRECTED]->(m) RETURN p, m;",
    "+ MATCH (p:Person) WHERE NOT (p)-[:ACTED_IN]->() RETURN p;",
    "+ MATCH (p:Person) WHERE COUNT { (p)-[:ACTED_IN]->() } >= 5 RETURN p;",
    "+ MATCH (m:Movie) OPTIONAL MATCH (m)<-[r:REVIEWED]-(p) WHERE r.rating > 80 RETURN m, r, p;",
    "+ MATCH (n) WHERE n:Movie AND toLower(n.title) CONTAINS 'matrix' RETURN n;",
    "+ MATCH (p:Person) WHERE p.name =~ '(?i)tom .*' OR p.born IS NULL RETURN p;",
    "+ MATCH (p)-[r:ACTED_IN]->(m) WHERE any(x IN r.roles WHERE x STARTS WITH 'Agent') RETURN p, r, m;",
    "+ MATCH (p)-[:ACTED_IN]->(m) WITH m, collect(p) AS cast WHERE size(cast) > 7 RETURN m, cast;",
    "+ MATCH (m:Movie) RETURN m ORDER BY m.released DESC, m.title SKIP 2 LIMIT 5;",
    "+ MATCH (p)-[:WROTE]->() RETURN p AS n UNION MATCH ()-[:REVIEWED]->(m) RETURN m AS n;",
    "+ MATCH (m:Movie) CALL (m) { MATCH (p)-->(m) WHERE p.born > 0 RETURN p "
    "ORDER BY p.born, p.name LIMIT 1 } RETURN p;",
    "+ MATCH (m:Movie {released: 1999}) RETURN [(m)<-[:DIRECTED]-(p) | p];",
    "+ UNWIND ['Apollo 13', 'Unforgiven'] AS title MATCH (m:Movie {title: title})--(p) RETURN m, p;",
    "+ MATCH ()-[r:REVIEWED]->(m) WITH m, avg(r.rating) AS mean WHERE mean > 70 RETURN m;",
    "+ MATCH (m:Movie) WHERE m.tagline CONTAINS 'it\\'s' OR m.title ENDS WITH 's Nest' RETURN m;",
]
AIR = [
    _FROM_AUS,
    f"{_FROM_AUS} - MATCH (a:airport) WHERE a.country = 'US' RETURN a;",
    f"{_FROM_AUS} & MATCH (a)-[:route]->(:airport {{code: 'LHR'}}) RETURN a;",
    f"{_FROM_AUS} - MATCH (:continent {{code: 'NA'}})-[:contains]->(a) RETURN a;",
    f"{_FROM_AUS} & MATCH (n) WHERE {_IN_W} "
    f"AND EXISTS {{ MATCH (n)-[r:route]->() WHERE r.dist > 8000 }} RETURN n;",
    f"{_AUS} + MATCH (n)<-[r:contains]-(c) WHERE {_IN_W} RETURN n, r, c;",
    f"{_AUS} + MATCH (n)-[:route*1..2]->(m) WHERE {_IN_W} RETURN DISTINCT m;",
    "+ MATCH (a:airport {country: 'US'}) RETURN a;",
    "+ MATCH (a:airport {code: 'SIN'})-[r:route]->(b) WHERE r.dist > 9000 RETURN a, r, b;",
    "+ MATCH (a:airport) WHERE a.runways >= 6 OR a.elev > 13000 RETURN a;",
    "+ MATCH (a:airport) WHERE a.lat > 70.5 AND abs(a.lon) < 100 RETURN a;",
    "+ MATCH (a:airport) WHERE a.code IN ['FRA', 'JFK', 'XXX'] RETURN a;",
    "+ MATCH (a:airport) RETURN a ORDER BY a.longest DESC, a.code LIMIT 10;",
    "+ MATCH (c:country)-[:contains]->(a) WITH c, count(a) AS n WHERE n > 100 RETURN c;",
    "+ MATCH (a:airport {country: 'NZ'})-[r:route]-(b:airport {country: 'AU'}) RETURN a, r, b;",
    "+ MATCH p = (:airport {code: 'AUS'})-[:route]->()-[:route]->(:airport {code: 'SYD'}) RETURN p;",
    "+ MATCH (c:country) WHERE NOT EXISTS { (c)-[:contains]->() } RETURN c;",
    "+ MATCH (a:airport) WHERE a.runways + 1 IN [7, 8] AND a.nothing + 1 IS NULL RETURN a;",
    "+ MATCH (n:continent|version) RETURN n;",
]
