"""What the browser tests draw, and how they read a drawing."""

from playwright.sync_api import expect

from tests.programs import write_graph

MARKUP = """</script><img src=x onerror=alert(1)>"'\\&amp;"""

THREE_STEPS = """
-- Step 1: Start
! MATCH (a:Person {name: 'A'}) RETURN a;
-- Step 2: Widen
+ MATCH (a)-[r:KNOWS]->(b) WHERE a.concept_id IN $W_IDS RETURN a, r, b;
-- Step 3: Narrow
- MATCH (n:Person {name: 'C'}) RETURN n;
"""
BY_NAME = '@param who: string = "A"\n+ MATCH (p:Person {name: $who}) RETURN p;\n'


def import_graphs(service, folder):
    """Three graphs.

    In `town` a knows b and c, b knows d, and a likes one whose every text is markup. `village` has the same
    ids with other names, and parallel links. `city` has 50 nodes that are all linked, and a chain of 290.
    """
    nodes = {name: ("Person", {"name": name.upper(), "age": age}) for age, name in enumerate("abcd", 20)}
    nodes[MARKUP] = (MARKUP, {"name": MARKUP, MARKUP: MARKUP, "big": 2**62 + 1})
    links = [("a", "KNOWS", "b"), ("a", "KNOWS", "c"), ("b", "KNOWS", "d"), ("a", MARKUP, MARKUP)]
    service.import_graph([write_graph(folder / "town.jsonl", nodes, links)], "town")

    nodes = {name: ("Person", {"name": f"{name.upper()}2"}) for name in "ab"} | {
        name: ("Pet", {"name": name.upper()}) for name in "xyz"
    }
    links = [
        ("a", "PAID", "b", {"sum": 5}),
        ("a", "PAID", "b", {"sum": 7}),
        ("a", "KNOWS", "b", {"since": 1999}),
    ]
    links += [("a", "OWNS", pet) for pet in "xyz"]
    service.import_graph([write_graph(folder / "village.jsonl", nodes, links)], "village")

    nodes = {f"n{number}": ("House", {"name": f"No. {number}", "number": number}) for number in range(340)}
    links = [(f"n{one}", "SEES", f"n{other}") for one in range(50) for other in range(50) if one != other]
    links += [(f"n{number}", "NEXT", f"n{number + 1}") for number in range(50, 339)]
    service.import_graph([write_graph(folder / "city.jsonl", nodes, links)], "city")


def expect_drawn(view, names, state=":not(.absent)"):
    nodes = view.locator(f".node{state}")
    expect(nodes).to_have_count(len(names))
    for name in names:
        expect(nodes.and_(view.get_by_role("button", name=name, exact=True))).to_have_count(1)


def choose(view, name):
    view.locator(".canvas").get_by_role("button", name=name, exact=True).locator("circle").click()
