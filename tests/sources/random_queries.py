"""Seeded random queries over the TANGLE graph. Each has one right answer, up to the order of its rows."""

import random


class RandomQuery:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.count = 0
        self.scope = {}
        self.plain = seed % 2
        """Half of the queries have the few filters and clauses that an optimizer's short cuts look for."""

    def text(self):
        clauses = [self.match()]
        if self.plain:
            clauses += [
                self.pick(self.optional, self.match, self.carry)() for _ in range(self.pick(0, 0, 1, 2))
            ]
            return " ".join([*clauses, self.projection("RETURN")])
        for _ in range(self.pick(0, 0, 1, 1, 2)):
            clauses.append(
                self.pick(self.match, self.optional, self.carry, self.carry, self.unwind, self.call)()
            )
        return " ".join([*clauses, self.projection("RETURN")])

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, share):
        return self.random.random() < share

    def known(self, kind):
        return [name for name, its in self.scope.items() if its == kind]

    def new(self, kind):
        self.count += 1
        self.scope[name := f"{kind[0]}{self.count}"] = kind
        return name

    def node(self, reuse):
        known = self.known("node")
        name = (
            self.pick(*known)
            if known and self.chance(reuse)
            else self.new("node")
            if self.chance(0.8)
            else ""
        )
        labels = self.pick("", "", "", "", "", ":A", ":A", ":B", ":A:B", ":B|C", ":!A")
        stored = self.pick(" {name: 'Ann'}", " {num: 1}", " {concept_id: 'c'}") if self.chance(0.12) else ""
        return f"({name}{labels}{stored})"

    def link(self):
        length = self.pick("*1..2", "*2", "*0..1", "*2..3", "*1..3") if self.chance(0.25) else ""
        name = self.new("steps" if length else "rel") if self.chance(0.4) else ""
        inside = (
            f"[{name}{self.pick('', '', ':T', ':T', ':R', ':T|R')}{length}{' {num: 1}' * self.chance(0.08)}]"
        )
        return self.pick("-{}->", "-{}->", "<-{}-", "-{}-").format(inside)

    def path(self, hops=(0, 1, 1, 1, 2), named=0.12):
        reuse = self.pick((0.8, 0.15), (0.1, 0.5), (0.9, 0.6))
        text = self.node(reuse[0]) + "".join(
            self.link() + self.node(reuse[1]) for _ in range(self.pick(*hops))
        )
        return f"{self.new('path')} = {text}" if self.chance(named) else text

    def match(self):
        if self.chance(0.06):
            ends = self.node(0.3), self.node(0.1)
            link = (
                f"-[{self.new('steps')}{self.pick('', ':T')}*{self.pick(0, 1, 1, 2)}..3]-{self.pick('', '>')}"
            )
            path = f"{ends[0]}{link}{ends[1]}"
            return (
                f"MATCH {self.new('path')} = "
                f"{self.pick('ALL SHORTEST {}', 'allShortestPaths({})').format(path)}{self.where(0)}"
            )
        return f"MATCH {', '.join(self.path() for _ in range(self.pick(1, 1, 1, 1, 2)))}{self.where()}"

    def optional(self):
        return f"OPTIONAL {self.match()}"

    def where(self, depth=2):
        return (
            f" WHERE {self.test(0 if self.plain else depth)}"
            if self.chance(0.25 if self.plain else 0.45)
            else ""
        )

    def unwind(self):
        for source, text, kind in (
            ("steps", "{}", "rel"),
            ("path", "nodes({})", "node"),
            ("bag", "{}", "node"),
        ):
            if self.known(source):
                return f"UNWIND {text.format(self.pick(*self.known(source)))} AS {self.new(kind)}"
        return f"UNWIND [1, 2, 2, null] AS {self.new('value')}"

    def call(self):
        outer = dict(self.scope)
        start = self.pick("CALL (*) {", "OPTIONAL CALL (*) {", f"CALL {{ WITH {', '.join(outer) or '*'}")
        body = f"{start} {self.match()} {self.projection('RETURN', rename=1)} }}"
        self.scope |= outer
        return body

    def carry(self):
        return self.projection("WITH", rename=0.3) + self.where()

    def projection(self, keyword, rename=0.3):
        items = [self.item() for _ in range(self.pick(0, 1, 1, 2))]
        items += [self.total() for _ in range(self.pick(0, 0, 1, 1, 2) if items else 1)]
        self.scope, written = {}, []
        for text, kind in dict(items).items():
            if text.isalnum() and not text.isdigit() and not self.chance(rename):
                self.scope[text] = kind
                written.append(text)
            else:
                written.append(f"{text} AS {self.new(kind)}")
        keys = [
            f"{name}{'.concept_id' * (kind == 'node')}{self.pick('', ' DESC')}"
            for name, kind in self.scope.items()
        ]
        orderable = set(self.scope.values()) <= {"node", "value"} and self.chance(0.35)
        window = (
            f" ORDER BY {', '.join(keys[::-1])}{self.pick('', ' LIMIT 2', ' SKIP 1 LIMIT 3')}" * orderable
        )
        return f"{keyword} {'DISTINCT ' * self.chance(0.2)}{', '.join(written)}{window}"

    def item(self):
        if self.scope and self.chance(0.55):
            return self.pick(*self.scope.items())
        if self.known("rel") and self.chance(0.2):
            return f"{self.pick('startNode', 'endNode')}({self.pick(*self.known('rel'))})", "node"
        return self.pick(self.number, self.word)(1), "value"

    def total(self):
        name = self.pick(*self.scope) if self.scope else "1"
        if self.scope.get(name) == "node" and self.chance(0.2):
            return f"collect({self.pick('', 'DISTINCT ')}{name})", "bag"
        number = self.number(0)
        counts = [
            "count(*)",
            "count(*)",
            f"count({name})",
            f"count(DISTINCT {name})",
            f"size(collect({name}))",
        ]
        return self.pick(
            *counts, f"sum({number})", f"max({number})", f"count(DISTINCT {self.word(0)})"
        ), "value"

    def inside(self, write):
        outer = dict(self.scope)
        text = write()
        self.scope = outer
        return text

    def number(self, depth):
        choices = [f"{name}.num" for name in self.known("node") + self.known("rel")] * 2
        choices += [f"size({name})" for name in self.known("steps") + self.known("bag")]
        choices += [f"{name}[0].num" for name in self.known("steps")]
        choices += [f"length({name})" for name in self.known("path")]
        if depth and self.chance(0.25):
            return self.pick(
                lambda: self.inside(lambda: f"COUNT {{ {self.path((1, 2), 0)}{self.where(depth - 1)} }}"),
                lambda: self.inside(lambda: f"size([{self.path((1,))}{self.where(depth - 1)} | 1])"),
                lambda: f"CASE WHEN {self.test(depth - 1)} THEN 1 ELSE {self.number(0)} END",
            )()
        return self.pick(*choices, "2")

    def word(self, depth):
        choices = [f"{name}.{key}" for name in self.known("node") for key in ("name", "concept_id")]
        return self.pick(*choices, *(f"type({name})" for name in self.known("rel")), "'Ann'")

    def test(self, depth):
        nodes = self.known("node")
        choices = [
            lambda: (
                f"{self.number(depth)} {self.pick('=', '<>', '<', '>=')} "
                f"{self.pick('1', '2', self.number(0))}"
            ),
            lambda: f"{self.word(0)} {self.pick('=', '<>', '<', 'STARTS WITH')} {self.word(0)}",
            lambda: f"{self.word(0)} = {self.pick('a', 'c', 'Ann', 'T')!r}",
            lambda: f"{self.word(0)} IN {self.pick(['a', 'c', 'c', 'Ann', 'T'], '$ids')}",
            lambda: f"{self.number(0)} IS {self.pick('', 'NOT ')}NULL",
        ]
        if nodes:
            choices.append(lambda: f"{self.pick(*nodes)}{self.pick(':A', ':B', ' <> ' + self.pick(*nodes))}")
        if self.known("value"):
            choices.append(
                lambda: f"{self.pick(*self.known('value'))} {self.pick('> 1', '= 1', '= ' + self.number(0))}"
            )
        if depth:
            choices += [
                lambda: f"({self.test(depth - 1)} {self.pick('AND', 'AND', 'OR')} {self.test(depth - 1)})",
                lambda: f"NOT ({self.test(depth - 1)})",
                lambda: self.inside(lambda: f"EXISTS {{ {self.path((1, 1, 2))}{self.where(depth - 1)} }}"),
                lambda: self.inside(lambda: f"EXISTS {{ {self.path((1, 2, 3), 0)} }}"),
                lambda: self.inside(lambda: f"EXISTS {{ {self.path((1, 2), 0)}, {self.path((1,), 0)} }}"),
                lambda: (
                    self.inside(lambda: f"EXISTS {{ {self.match()} {self.carry()} }}")
                    if self.chance(0.3)
                    else "true"
                ),
            ]
        return self.pick(*choices)()


def counting_query(seed):
    """A plain pattern and an aggregate, which is where an optimizer has most of its short cuts."""
    pick = random.Random(seed).choice
    a, b = (f"({name}{pick(['', '', ':A', ':B', ':A:B', ':B|C', ' {num: 1}'])})" for name in "ab")
    arrows = ["-[r{}]->", "<-[r{}]-", "-[r{}]-"]
    link = pick(arrows).format(pick(["", ":T", ":T|R", ":T {num: 1}"]))
    onward = pick(arrows).format(pick(["", ":T"])).replace("[r", "[")
    match = pick(
        [
            *[f"{a}{link}{b}"] * 4,
            f"{a}{link}{b}{onward}({pick(['', 'a', 'c:A'])})",
            f"{a}{onward}(){link}{b}",
            f"{a} OPTIONAL MATCH (a){link}{b}",
            f"{a}{onward}() MATCH (a){link}{b}",
            f"{a}{link}{b} MATCH (b){onward}()",
        ]
    )
    where = pick(
        ["", "", "", " WHERE a.num > 1", " WHERE b.name = 'Ann'", " WHERE a <> b", " WHERE r.num = 1"]
    )
    keys = pick([[], ["a"], ["b"], ["a"], ["a.name"], ["b.name"], ["a", "b"], ["type(r)"], ["a", "b.name"]])
    total = pick(["count(*)", "count(r)", "count(a)", "count(b)", "count(DISTINCT a)", "count(DISTINCT b)"])
    total = pick([total, total, total, "sum(r.num)", "count(DISTINCT r)", "count(b.num)"])
    named = ", ".join(
        [*(f"{key} AS k{n}" if len(key) > 1 else key for n, key in enumerate(keys)), f"{total} AS c"]
    )
    shown = ", ".join([*(f"k{n}" if len(key) > 1 else f"{key}.name" for n, key in enumerate(keys)), "c"])
    if "r)" not in f"{total} {keys}" and "r." not in total + where:
        match = pick([match, match.replace("[r", "[")])
    ending = pick(
        [
            f"RETURN {named}",
            f"RETURN {named} ORDER BY c DESC LIMIT 50",
            f"WITH {named} RETURN {shown}",
            f"WITH {named} WHERE c > 1 RETURN {shown}",
            f"WITH {named} ORDER BY c DESC LIMIT 2 RETURN c",
            f"WITH {named} RETURN c ORDER BY c LIMIT 2",
        ]
    )
    return f"MATCH {match}{where} {ending}"
