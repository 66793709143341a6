// The reads of LDBC's Social Network Benchmark (Interactive), model-written from their descriptions.
// Each is spelt as a user of Neo4j would spell it. Never change one to suit an engine.

// IC1: up to three steps away, the people with a first name
MATCH (p:Person {id: $person}), (friend:Person {firstName: $firstName})
WHERE p <> friend
MATCH path = shortestPath((p)-[:KNOWS*1..3]-(friend))
WITH friend, length(path) AS distance
ORDER BY distance, friend.lastName, friend.id LIMIT 20
MATCH (friend)-[:IS_LOCATED_IN]->(home:City)
OPTIONAL MATCH (friend)-[s:STUDY_AT]->(u:University)-[:IS_LOCATED_IN]->(uCity:City)
WITH friend, distance, home,
  collect(CASE WHEN u IS NOT NULL THEN [u.name, s.classYear, uCity.name] END) AS universities
OPTIONAL MATCH (friend)-[w:WORK_AT]->(c:Company)-[:IS_LOCATED_IN]->(country:Country)
WITH friend, distance, home, universities,
  collect(CASE WHEN c IS NOT NULL THEN [c.name, w.workFrom, country.name] END) AS companies
RETURN friend.id AS id, friend.lastName AS lastName, distance, friend.birthday, friend.creationDate,
  friend.gender, friend.browserUsed, friend.locationIP, friend.email, friend.language, home.name,
  universities, companies
ORDER BY distance, lastName, id;

// IC2: friends' recent messages
MATCH (:Person {id: $person})-[:KNOWS]-(friend:Person)<-[:HAS_CREATOR]-(m:Message)
WHERE m.creationDate < $maxDate
RETURN friend.id, friend.firstName, friend.lastName, m.id AS id,
  coalesce(m.content, m.imageFile) AS content, m.creationDate AS created
ORDER BY created DESC, id LIMIT 20;

// IC3: friends and their friends who wrote from two foreign countries
MATCH (x:Country {name: $countryX}), (y:Country {name: $countryY}),
  (p:Person {id: $person})-[:KNOWS*1..2]-(friend:Person)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(home:Country)
WHERE friend <> p AND home <> x AND home <> y
WITH DISTINCT friend, x, y
MATCH (friend)<-[:HAS_CREATOR]-(m:Message)-[:IS_LOCATED_IN]->(c:Country)
WHERE c IN [x, y] AND $minDate <= m.creationDate < $maxDate
WITH friend, sum(CASE WHEN c = x THEN 1 ELSE 0 END) AS inX, sum(CASE WHEN c = y THEN 1 ELSE 0 END) AS inY
WHERE inX > 0 AND inY > 0
RETURN friend.id AS id, friend.firstName, friend.lastName, inX, inY, inX + inY AS total
ORDER BY total DESC, id LIMIT 20;

// IC4: topics that are new among friends' posts
MATCH (:Person {id: $person})-[:KNOWS]-(:Person)<-[:HAS_CREATOR]-(post:Post)-[:HAS_TAG]->(tag:Tag)
WITH DISTINCT tag, post
WITH tag, sum(CASE WHEN $minDate <= post.creationDate < $maxDate THEN 1 ELSE 0 END) AS posts,
  sum(CASE WHEN post.creationDate < $minDate THEN 1 ELSE 0 END) AS earlier
WHERE posts > 0 AND earlier = 0
RETURN tag.name AS name, posts ORDER BY posts DESC, name LIMIT 10;

// IC5: forums that friends and their friends have lately joined
MATCH (p:Person {id: $person})-[:KNOWS*1..2]-(friend:Person)
WHERE friend <> p
WITH DISTINCT friend
MATCH (friend)<-[member:HAS_MEMBER]-(forum:Forum)
WHERE member.joinDate > $minDate
OPTIONAL MATCH (friend)<-[:HAS_CREATOR]-(post:Post)<-[:CONTAINER_OF]-(forum)
WITH forum, count(post) AS posts
RETURN forum.title, posts ORDER BY posts DESC, forum.id LIMIT 20;

// IC6: tags that occur beside a tag
MATCH (p:Person {id: $person})-[:KNOWS*1..2]-(friend:Person),
  (friend)<-[:HAS_CREATOR]-(post:Post),
  (post)-[:HAS_TAG]->(known:Tag {name: $tag}),
  (post)-[:HAS_TAG]->(other:Tag)
WHERE friend <> p AND other <> known
RETURN other.name AS name, count(DISTINCT post) AS posts ORDER BY posts DESC, name LIMIT 10;

// IC7: who last liked a person's messages
MATCH (p:Person {id: $person})<-[:HAS_CREATOR]-(m:Message)<-[l:LIKES]-(fan:Person)
WITH p, fan, m, l.creationDate AS liked ORDER BY liked DESC, m.id
WITH p, fan, head(collect({message: m, liked: liked})) AS latest
RETURN fan.id AS id, fan.firstName, fan.lastName, latest.liked AS liked, latest.message.id,
  coalesce(latest.message.content, latest.message.imageFile) AS content,
  (latest.liked - latest.message.creationDate) / 60000 AS minutes, NOT (fan)-[:KNOWS]-(p) AS isNew
ORDER BY liked DESC, id LIMIT 20;

// IC8: recent replies
MATCH (:Person {id: $person})<-[:HAS_CREATOR]-(:Message)<-[:REPLY_OF]-(c:Comment)-[:HAS_CREATOR]->(author:Person)
RETURN author.id, author.firstName, author.lastName, c.creationDate AS created, c.id AS id, c.content
ORDER BY created DESC, id LIMIT 20;

// IC9: recent messages of friends and their friends
MATCH (p:Person {id: $person})-[:KNOWS*1..2]-(friend:Person)
WHERE friend <> p
WITH DISTINCT friend
MATCH (friend)<-[:HAS_CREATOR]-(m:Message)
WHERE m.creationDate < $maxDate
RETURN friend.id, friend.firstName, friend.lastName, m.id AS id,
  coalesce(m.content, m.imageFile) AS content, m.creationDate AS created
ORDER BY created DESC, id LIMIT 20;

// IC10: friends of friends to recommend
MATCH (p:Person {id: $person})-[:KNOWS*2..2]-(friend:Person)-[:IS_LOCATED_IN]->(city:City)
WHERE friend <> p AND NOT (friend)-[:KNOWS]-(p)
WITH p, friend, city, datetime({epochMillis: friend.birthday}) AS birthday
WHERE (birthday.month = $month AND birthday.day >= 21) OR (birthday.month = $month % 12 + 1 AND birthday.day < 22)
WITH DISTINCT p, friend, city
OPTIONAL MATCH (friend)<-[:HAS_CREATOR]-(post:Post)
WITH p, friend, city, collect(post) AS posts
WITH friend, city, size(posts) AS total,
  size([post IN posts WHERE (post)-[:HAS_TAG]->(:Tag)<-[:HAS_INTEREST]-(p)]) AS common
RETURN friend.id AS id, friend.firstName, friend.lastName, common - (total - common) AS score,
  friend.gender, city.name
ORDER BY score DESC, id LIMIT 10;

// IC11: friends and their friends who work in a country
MATCH (p:Person {id: $person})-[:KNOWS*1..2]-(friend:Person)
WHERE friend <> p
WITH DISTINCT friend
MATCH (friend)-[w:WORK_AT]->(company:Company)-[:IS_LOCATED_IN]->(:Country {name: $workCountry})
WHERE w.workFrom < $year
RETURN friend.id AS id, friend.firstName, friend.lastName, company.name AS name, w.workFrom AS since
ORDER BY since, id, name DESC LIMIT 10;

// IC12: friends who reply on a class of topics
MATCH (:Person {id: $person})-[:KNOWS]-(friend:Person)<-[:HAS_CREATOR]-(c:Comment)-[:REPLY_OF]->(:Post)
  -[:HAS_TAG]->(tag:Tag)-[:HAS_TYPE]->(:TagClass)-[:IS_SUBCLASS_OF*0..]->(:TagClass {name: $tagClass})
RETURN friend.id AS id, friend.firstName, friend.lastName, collect(DISTINCT tag.name) AS tags,
  count(DISTINCT c) AS replies
ORDER BY replies DESC, id LIMIT 20;

// IC13: the distance between two people
MATCH (a:Person {id: $person}), (b:Person {id: $other})
OPTIONAL MATCH path = shortestPath((a)-[:KNOWS*]-(b))
RETURN CASE WHEN path IS NULL THEN -1 ELSE length(path) END AS distance;

// IC14: the shortest paths between two people, weighted by the replies along them
MATCH path = allShortestPaths((:Person {id: $person})-[:KNOWS*]-(:Person {id: $other}))
UNWIND relationships(path) AS r
WITH path, startNode(r) AS a, endNode(r) AS b
WITH path,
  COUNT { (a)<-[:HAS_CREATOR]-(:Comment)-[:REPLY_OF]->(:Post)-[:HAS_CREATOR]->(b) }
    + COUNT { (b)<-[:HAS_CREATOR]-(:Comment)-[:REPLY_OF]->(:Post)-[:HAS_CREATOR]->(a) } AS toPosts,
  COUNT { (a)<-[:HAS_CREATOR]-(:Comment)-[:REPLY_OF]-(:Comment)-[:HAS_CREATOR]->(b) } AS toComments
WITH path, sum(toPosts + 0.5 * toComments) AS weight
RETURN [n IN nodes(path) | n.id] AS people, weight ORDER BY weight DESC, people;

// IS1: a person's profile
MATCH (p:Person {id: $person})-[:IS_LOCATED_IN]->(city:City)
RETURN p.firstName, p.lastName, p.birthday, p.locationIP, p.browserUsed, city.id, p.gender, p.creationDate;

// IS2: a person's last messages, and the posts that their threads start with
MATCH (:Person {id: $person})<-[:HAS_CREATOR]-(m:Message)
WITH m ORDER BY m.creationDate DESC, m.id DESC LIMIT 10
MATCH (m)-[:REPLY_OF*0..]->(post:Post)-[:HAS_CREATOR]->(author:Person)
RETURN m.id AS id, coalesce(m.content, m.imageFile) AS content, m.creationDate AS created, post.id,
  author.id, author.firstName, author.lastName
ORDER BY created DESC, id DESC;

// IS3: a person's friends
MATCH (:Person {id: $person})-[k:KNOWS]-(friend:Person)
RETURN friend.id AS id, friend.firstName, friend.lastName, k.creationDate AS since ORDER BY since DESC, id;

// IS4: a message's content
MATCH (m:Message {id: $message})
RETURN m.creationDate, coalesce(m.content, m.imageFile) AS content;

// IS5: a message's author
MATCH (:Message {id: $message})-[:HAS_CREATOR]->(p:Person)
RETURN p.id, p.firstName, p.lastName;

// IS6: a message's forum
MATCH (:Message {id: $message})-[:REPLY_OF*0..]->(:Post)<-[:CONTAINER_OF]-(f:Forum)-[:HAS_MODERATOR]->(p:Person)
RETURN f.id, f.title, p.id, p.firstName, p.lastName;

// IS7: the replies to a message
MATCH (author:Person)<-[:HAS_CREATOR]-(:Message {id: $message})<-[:REPLY_OF]-(c:Comment)-[:HAS_CREATOR]->(p:Person)
RETURN c.id AS id, c.content, c.creationDate AS created, p.id AS person, p.firstName, p.lastName,
  EXISTS { (author)-[:KNOWS]-(p) } AS knows
ORDER BY created DESC, person, id;
