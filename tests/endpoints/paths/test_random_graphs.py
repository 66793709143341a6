"""Seeded random graphs and queries, against the brute force."""

import math
import random
from collections import Counter, defaultdict

import pytest

from graphprogram import Service
from graphprogram.endpoints.paths import sieves, traversal
from tests.endpoints.paths.brute_force import Hop, search
from tests.endpoints.paths.calls import ask, assert_results, ends
from tests.programs import api, program
from tests.servers.loading import load, with_concept_ids

LABELS, TYPES = ("Ant", "Bee", "Cow"), ("R", "S", "T")
ARROWS = {"outgoing": ("-", "->"), "incoming": ("<-", "-"), "both": ("<-", "->")}


def islands(seed, count):
    """Several graphs in one, from sparse to dense, with loops and parallel edges."""
    draw, nodes, edges, members = random.Random(seed), [], [], []
    for island in range(count):
        ids = [f"n{island}-{number}" for number in draw.sample(range(100), draw.randint(4, 14))]
        nodes += [(id_, (draw.choice(LABELS),), {"size": draw.randrange(3)}) for id_ in ids]
        edges += [
            (draw.choice(ids), draw.choice(TYPES), draw.choice(ids), {})
            for _ in range(len(ids) * draw.randint(1, 3))
        ]
        members.append(ids)
    return nodes, edges, members


def random_segment(draw, nodes, ids):
    direction, most = draw.choice(list(ARROWS)), draw.randint(1, 4)
    least, avoided = draw.choice([1, draw.randint(1, most)]), draw.choice([None, None, *TYPES[:1]])
    labels, size, id_ = draw.sample(LABELS, draw.randint(1, 3)), draw.randrange(3), draw.choice(ids)
    typed = [node for node in nodes if node[1][0] in labels]
    target, passing = draw.choice(
        [
            *[(f"type:{','.join(labels).lower()}", [node[0] for node in typed])] * 3,
            (f"type:{','.join(labels)}{{size >= {size}}}", [n[0] for n in typed if n[2]["size"] >= size]),
            (f"@{id_}", [id_]),
        ]
    )
    left, right = ARROWS[direction]
    text = f"{left}[{f'!{avoided}' if avoided else '*'}]{{{least},{most}}}{right} {target}"
    weights = {type_: int(type_ != avoided) for type_ in TYPES}
    return text, Hop(dict.fromkeys(passing, 1), direction, least, most, weights)


def compare(service, graph, seed, queries):
    (nodes, edges, members), draw, answered = graph, random.Random(seed), 0
    for _ in range(queries):
        ids = draw.choice(members)
        start, k, beam = draw.choice(ids), draw.choice([1, 3, 50]), draw.choice([1, 3, 50])
        texts, hops = zip(*(random_segment(draw, nodes, ids) for _ in range(draw.randint(1, 3))), strict=True)
        path = f"@{start} {' '.join(texts)}"
        expected = search(edges, {start: 1}, hops, k, beam)
        assert_results(ask(service, path, "g", k=k, k_explore=beam), expected, (path, k, beam))
        answered += bool(expected)
    assert answered > queries / 3


@pytest.mark.parametrize("seed", range(3))
def test_exact_ids_give_what_a_brute_force_search_gives(home, seed):
    graph = islands(seed, 12)
    compare(home.write(*graph[:2]).serve(), graph, seed, 250)


def test_a_frontier_taken_in_parts_gives_the_same(home, monkeypatch):
    monkeypatch.setattr(sieves, "_PATHS_AT_ONCE", 3)
    graph = islands(3, 12)
    compare(home.write(*graph[:2]).serve(), graph, 3, 150)


def test_exact_ids_give_the_same_on_age(tmp_path, postgres):
    graph = islands(4, 12)
    url, _ = load(postgres, with_concept_ids(graph[0]), graph[1])
    with Service(home=tmp_path) as service:
        service.add_graph("g", url)
        compare(service, graph, 4, 120)
        ants = sorted(id_ for id_, labels, _ in graph[0] if labels == ("Ant",))
        assert ends(ask(service, "type:ANT", "g", k=500)) == ants


def test_counts_from_all_of_w_are_those_of_a_brute_force_search(home):
    nodes, edges, members = islands(5, 8)
    service, draw, sizes = (
        home.write(nodes, edges).serve(),
        random.Random(5),
        {n[0]: n[2]["size"] for n in nodes},
    )
    for _ in range(60):
        ids = draw.choice(members)
        starts = draw.sample(ids, 3)
        texts, hops = zip(*(random_segment(draw, nodes, ids) for _ in range(2)), strict=True)
        path = f"@$W_IDS {' '.join(texts)} | count by size"
        run = service.execute(
            program(
                api("/concepts/batch", concept_ids=starts), api("/path/query", path=path, k=1, k_explore=1)
            )
        )
        expected = search(edges, dict.fromkeys(starts, 1), hops, k=None, k_explore=None)
        output = run.log[-1].output
        assert_results(output, expected[:1], path)
        assert output["count"] == len(expected)
        assert {g["value"]: g["count"] for g in output["groups"]} == Counter(
            sizes[p[-1]] for _, p in expected
        )


def test_texts_are_ranked_as_if_every_match_had_been_read(home, letters, monkeypatch):
    monkeypatch.setattr(traversal, "_FIRST_ENTRY_MATCHES", 1)
    monkeypatch.setattr(traversal, "DEEP", 2)
    draw = random.Random(6)

    def word():
        return "".join(draw.choices("abcdefghijklmnop", k=40))

    def like(text, label):
        def cosine(one, other):
            product = sum(one[letter] * other[letter] for letter in one)
            return product / math.hypot(*one.values()) / math.hypot(*other.values())

        return {id_: cosine(Counter(text), Counter(p["name"])) for id_, labels, p in nodes if label in labels}

    nodes = [(f"n{number}", (draw.choice(LABELS),), {"name": word()}) for number in range(120)]
    edges = [(draw.choice(nodes)[0], "R", draw.choice(nodes)[0], {}) for _ in range(240)]
    service = home.write(nodes, edges).serve(**letters.settings)
    for _ in range(15):
        entry, target, least = word(), word(), draw.randint(1, 3)
        starts = dict(sorted(like(entry, "Ant").items(), key=lambda item: -item[1])[:4])
        hop = Hop(like(target, "Bee"), "outgoing", least, 4, defaultdict(lambda: 1))
        path = f'type:ant ~ "{entry}" -[*]{{{least},}}-> type:bee ~ "{target}"'
        assert_results(ask(service, path, k=3, k_explore=4), search(edges, starts, [hop], k=3), path)
