"""Seeded random programs, most of whose steps filter W, and the graph that they run on."""

import random

from graphprogram.cypher.query import parse
from tests.programs import api, conditional, cypher, program
from tests.sources.graphs import TANGLE
from tests.sources.random_queries import RandomQuery


def graph():
    """The tangle, with enough more around it that a filter seldom keeps all of W or none."""
    draw, (nodes, edges) = random.Random(7), TANGLE
    more = [
        (
            name,
            draw.choice([("A",), ("A",), ("B",), ("C",)]),
            draw.choice([{}, {"num": 1}, {"name": "Ann", "num": 2}]),
        )
        for name in "hijklmn"
    ]
    ids = [node[0] for node in nodes + more]
    links = [
        (draw.choice(ids[7:]), draw.choice("TTR"), draw.choice(ids), {"num": draw.choice([1, 2])})
        for _ in range(8)
    ]
    return nodes + more, [*edges, *links, ("h", "T", "h", {})]


NODES, EDGES = graph()


class RandomFilter(RandomQuery):
    """Mostly returns elements alone, and mostly has nothing that would keep the planner away."""

    def text(self):
        if self.chance(0.12):
            sides = [self.side(columns=1) for _ in range(2)]
            return self.pick(" UNION ", " UNION ALL ").join(sides)
        return self.side(columns=self.pick(1, 1, 2, 3))

    def side(self, columns):
        self.scope = {}
        if self.chance(0.3):
            self.count = 0
        clauses = [self.pick(self.match, self.match, self.match, self.optional)()]
        for _ in range(self.pick(0, 0, 1, 1, 2, 3)):
            choices = self.match, self.optional, self.optional, self.carry, self.carry, self.unwind
            clauses.append((self.call if self.chance(0.05) else self.pick(*choices))())
        if not self.known("node"):
            clauses.append(f"MATCH ({self.new('node')}:B)")
        items = ", ".join(f"{self.element()} AS c{place}" for place in range(columns))
        return " ".join([*clauses, f"RETURN {'DISTINCT ' * self.chance(0.2)}{items}"])

    def optional(self):
        """With no shortest path, which is searched anew for each row and only slows the test."""
        return f"OPTIONAL MATCH {', '.join(self.path() for _ in range(self.pick(1, 1, 1, 2)))}{self.where()}"

    def element(self):
        nodes = self.known("node")
        choices = [*nodes, *nodes, *self.known("rel"), *self.known("steps"), *self.known("bag")]
        choices += [
            form.format(path) for path in self.known("path") for form in ("{}", "{}", "nodes({})") * 2
        ]
        choices += [f"{self.pick('startNode', 'endNode')}({link})" for link in self.known("rel")]
        if self.chance(0.15):
            return self.pick(
                "[{}, {}]", "[{}, null, {}]", "[[{}], [{}]]", "coalesce({}, {})", "{}.num"
            ).format(self.pick(*nodes), self.pick(*nodes))
        return self.pick(*choices)

    def projection(self, keyword, rename=0.3):
        if keyword == "RETURN" or not self.scope or self.chance(0.1):
            return super().projection(keyword, rename)
        if self.chance(0.2):
            return "WITH *"
        kept = [item for item in self.scope.items() if self.chance(0.75)] or [self.item()]
        if self.known("node") and self.chance(0.15):
            kept.append((f"[{self.pick(*self.known('node'))}, {self.pick(*self.known('node'))}]", "bag"))
        if self.known("node") and self.chance(0.15):
            kept.append((f"coalesce({self.pick(*self.known('node'))}, null)", "node"))
        if self.chance(0.2):
            kept.append((self.number(1), "value"))
        before, self.scope, written = self.scope, {}, []
        for text, kind in kept:
            if text in before and text not in self.scope and not self.chance(rename / 2):
                self.scope[text] = kind
                written.append(text)
            else:
                written.append(f"{text} AS {self.new(kind)}")
        return f"WITH {'DISTINCT ' * self.chance(0.2)}{', '.join(written)}"

    def new(self, kind):
        """Now and then a name that has gone out of scope comes back with another meaning."""
        dropped = [name for n in range(1, self.count) if (name := f"{kind[0]}{n}") not in self.scope]
        if dropped and self.chance(0.08):
            self.scope[name := self.pick(*dropped)] = kind
            return name
        return super().new(kind)


def filter_query(draw):
    while parse(text := RandomFilter(draw.randrange(2**32)).text().replace("$ids", "$W_IDS")).problems:
        pass
    return text


def random_program(seed):
    draw, ids = random.Random(seed), [node[0] for node in NODES]

    def gather():
        # A few dozen texts in all, so that the time goes to the filters and not to parsing these.
        some = random.Random(draw.randrange(5)).sample(ids, draw.choice([0, 1, 4, 8, 12, len(ids), len(ids)]))
        return cypher(
            f"MATCH (a) WHERE a.concept_id IN {some} "
            f"OPTIONAL MATCH (a)-[r]->(b) WHERE b.concept_id IN {some} RETURN a, r, b "
            f"ORDER BY a.concept_id {draw.choice(['ASC', 'DESC'])}, b.concept_id, type(r), r.num"
        )

    def shrink():
        text, limit = filter_query(draw), {}
        if draw.random() < 0.04:
            text = "MATCH (n)-->() RETURN n ORDER BY n.concept_id" + draw.choice(["", " SKIP 4", " LIMIT 5"])
            limit = {"limit": draw.choice([2, 6])}
        return cypher(text, draw.choice("-&"), **limit)

    statements = [gather(), *[api("/vocabulary/status")] * (draw.random() < 0.05), shrink()]
    if draw.random() < 0.15:
        statements.append(conditional({"test": "count_gte", "value": 4}, [shrink()], [gather(), shrink()]))
    elif draw.random() < 0.15:
        statements.append(shrink())
    return program(*statements)
