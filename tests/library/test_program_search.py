import pytest

from graphprogram.library.program_search import Described, ranked

PROGRAMS = [
    Described("routes_from_airport", "Direct flights that leave an airport.", ["Find the departures"]),
    Described(
        "weak-claims", "Concepts that are contradicted by their evidence.", ["Remove the grounded ones"]
    ),
    Described("coActors", "People who acted in the same movie.", []),
    Described("Organizational Patterns", None, ["Find flights of fancy", "Add café culture"]),
    Described(None, None, []),
    Described("airport", "Everything about an airport and its routes.", []),
]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("which evidence contradicts a concept?", [1]),
        ("concept contradiction", [1]),
        ("movies acting", [2]),
        ("actors", [2]),
        ("coactors", [2]),
        ("organi", [3]),
        ("departure", [0]),
        ("CAFE", [3]),
        ("eak-cl", [1]),
        ("flight", [0, 3]),
        ("fancy flights", [3, 0]),
        ("airport", [5, 0]),
        ("routes from airport", [0, 5]),
        ("airport_routes", [0, 5]),
        ("the submarine", []),
        ('% " * \x00 \ud800', []),
        (" ", [0, 1, 2, 3, 4, 5]),
    ],
)
def test_the_words_of_a_task_find_programs_best_first(query, expected):
    assert ranked(query, PROGRAMS) == expected


def test_a_rare_word_counts_for_more_and_equals_keep_their_order():
    programs = [
        Described(None, text, []) for text in ("list nodes", "list links", "count hubs", "list paths")
    ]
    assert ranked("list hubs", programs) == [2, 0, 1, 3]


def test_an_empty_library_has_no_match():
    assert ranked("anything", []) == []
