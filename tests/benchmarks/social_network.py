"""LDBC's social network as the tests' nodes and edges, a larger graph of its shape, and its reads."""

import csv
import random
import re
from collections import Counter, defaultdict
from pathlib import Path

from tests.public_data import public_file

READS = dict(
    re.findall(
        r"// (I[CS]\d+):[^\n]*\n(.*?);", Path(__file__).with_name("ldbc.cypher").read_text("utf-8"), re.DOTALL
    )
)

_TABLES = ("Person", "Forum", "Post", "Comment", "Tag", "TagClass", "Place", "Organisation")
_COPIED = _TABLES[:4]
_INTEGERS = {"id", "birthday", "creationDate", "joinDate", "length", "classYear", "workFrom"}
_COPY_STRIDE = 1 << 48


def network(times=1):
    """The published data, or a graph with at least `times` as many edges.

    As in LDBC's own larger graphs, the places, tags and organisations stay. The people and all that they
    wrote are copied, and each friendship is made once within a copy and once with a random other copy.
    """
    nodes, edges = _published()
    if times == 1:
        return nodes, edges
    copied = {name for name, labels, _ in nodes if labels[0] in _COPIED}
    own = [edge for edge in edges if edge[0] in copied]
    friendships = [edge for edge in own if edge[1] == "KNOWS"]
    copies = -(-(times * len(edges) - len(edges) + len(own)) // (len(own) + len(friendships)))
    people, chance = [node for node in nodes if node[0] in copied], random.Random(0)

    def named(name, copy):
        return f"{name}/{copy}" if copy and name in copied else name

    for copy in range(copies):
        if copy:
            nodes += [
                (named(n, copy), labels, p | {"id": p["id"] + copy * _COPY_STRIDE}) for n, labels, p in people
            ]
            edges += [(named(a, copy), kind, named(b, copy), stored) for a, kind, b, stored in own]
        for a, kind, b, stored in friendships:
            edges.append(
                (named(a, copy), kind, named(b, (copy + chance.randrange(1, copies)) % copies), stored)
            )
    return nodes, edges


def parameters():
    """Values for which every read has rows, chosen around the best-connected person."""
    nodes, edges = _published()
    stored = {name: properties for name, _, properties in nodes}
    out, into = defaultdict(list), defaultdict(list)
    for a, kind, b, _ in edges:
        out[a, kind].append(b)
        into[b, kind].append(a)

    def step(names, kind, *sides):
        return [end for name in names for side in sides or [out] for end in side[name, kind]]

    def commonest(names, key="name"):
        return Counter(stored[name][key] for name in names).most_common(1)[0][0]

    person = max(
        (name for name in stored if name.startswith("Person")),
        key=lambda p: len(step([p], "KNOWS", out, into)),
    )
    friends = step([person], "KNOWS", out, into)
    near = sorted({*friends, *step(friends, "KNOWS", out, into)} - {person})
    messages = step(near, "HAS_CREATOR", into)
    dates = sorted(stored[message]["creationDate"] for message in messages)
    start, end = dates[len(dates) // 10], dates[-len(dates) // 10]

    def abroad(friend):
        written = [m for m in into[friend, "HAS_CREATOR"] if start <= stored[m]["creationDate"] < end]
        return sorted(
            set(step(written, "IS_LOCATED_IN")) - set(step(out[friend, "IS_LOCATED_IN"], "IS_PART_OF"))
        )

    x, y, *_ = max(map(abroad, near), key=len)
    tagged = [tags for m in messages if m.startswith("Post") and len(tags := out[m, "HAS_TAG"]) > 1]
    replies = [message for message in messages if message.startswith("Comment")]
    return {
        "person": stored[person]["id"],
        "other": stored[min(set(step(near, "KNOWS", out, into)) - {person, *near})]["id"],
        "firstName": commonest(near, "firstName"),
        "minDate": start,
        "maxDate": end,
        "countryX": stored[x]["name"],
        "countryY": stored[y]["name"],
        "tag": commonest(tag for tags in tagged for tag in tags),
        "month": 5,
        "workCountry": commonest(step(step(near, "WORK_AT"), "IS_LOCATED_IN")),
        "year": 2011,
        "tagClass": "Person",
        "message": stored[max(replies, key=lambda reply: len(into[reply, "REPLY_OF"]))]["id"],
    }


def _published():
    nodes, edges = [], []
    for table in _TABLES:
        header, *rows = _rows(public_file(f"ldbc-snb/{table.lower()}_0_0.csv"))
        for row in rows:
            stored = _properties(header, row)
            more = (
                ["Message"]
                if table in ("Post", "Comment")
                else [stored.pop("type").title()]
                if "type" in stored
                else []
            )
            if table == "Person":
                stored |= {key: stored[key].split(";") for key in ("language", "email")}
            nodes.append((f"{table}:{row[0]}", (table, *more), stored))
    for file in sorted(public_file("ldbc-snb/person_0_0.csv").parent.glob("*_*_*_0_0.csv")):
        kind = re.sub("([A-Z])", r"_\1", file.name.split("_")[1]).upper()
        header, *rows = _rows(file)
        start, end = (name.partition(".")[0] for name in header[:2])
        edges += [
            (f"{start}:{row[0]}", kind, f"{end}:{row[1]}", _properties(header[2:], row[2:])) for row in rows
        ]
    return nodes, edges


def _rows(file):
    return list(csv.reader(file.read_text("utf-8").splitlines(), delimiter="|", quoting=csv.QUOTE_NONE))


def _properties(header, row):
    return {
        key: int(cell) if key in _INTEGERS else cell for key, cell in zip(header, row, strict=True) if cell
    }


def program(text, values):
    """The program that is one read, and the values of its parameters."""
    given = {name: values[name] for name in re.findall(r"\$(\w+)", text)}
    declared = [{"name": n, "type": "string" if isinstance(v, str) else "number"} for n, v in given.items()]
    statement = {"op": "+", "operation": {"type": "cypher", "query": text}}
    return {"version": 1, "params": declared, "statements": [statement]}, given
