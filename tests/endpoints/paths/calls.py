"""Asking a path query in a test, and reading its response."""

import pytest


def ask(service, path, graph=None, **params):
    return service.call_endpoint("/path/query", {"path": path, **params}, graph=graph).to_json()


def ends(response):
    return [result["entity"]["canonical_id"] for result in response["results"]]


def route(steps):
    return [step.get("entity") or (step["edge"], step["direction"]) for step in steps]


def assert_results(response, expected, about=None):
    """`expected` has a score and a route for each result."""
    results = response["results"]
    assert [route(result["path"]) for result in results] == [path for _, path in expected], about
    assert [result["score"] for result in results] == pytest.approx([s for s, _ in expected], abs=1e-5), about
    assert ends(response) == [path[-1] for _, path in expected], about
