"""What the browser tests draw, and how they read a drawing."""

from playwright.sync_api import expect

MARKUP = """</script><img src=x onerror=alert(1)>"'\\&amp;"""

THREE_STEPS = """
-- Step 1: Start
! MATCH (a:Person {name: 'A'}) RETURN a;
-- Step 2: Widen
+ MATCH (a)-[r:KNOWS]->(b) WHERE a.concept_id IN $W_IDS RETURN a, r, b;
-- Step 3: Narrow
- MATCH (n:Person {name: 'C'}) RETURN n;
"""


def expect_drawn(view, names, state=":not(.absent)"):
    nodes = view.locator(f".node{state}")
    expect(nodes).to_have_count(len(names))
    assert sorted(node.get_attribute("aria-label") for node in nodes.all()) == sorted(names)


def choose(view, name):
    view.get_by_role("button", name=name, exact=True).locator("circle").click()
