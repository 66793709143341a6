import datetime as dt

import pytest

from graphprogram import InvalidProgramError
from tests.programs import ids


def bound(service, declaration, **params):
    return service.execute(f"@param {declaration}\nRETURN $x", params=params).log[0].rows[0][0]


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("boolean", "false", False),
        ("boolean", True, True),
        ("integer", "7", 7),
        ("integer", 7.0, 7),
        ("string[]", ["a", "1"], ["a", "1"]),
        ("string[]", '["a"]', ["a"]),
        ("string[]", [], []),
        ("number[]", ["1", 2.5], [1, 2.5]),
        ("date", "2024-02-29", "2024-02-29"),
        ("date", dt.date(2024, 2, 29), "2024-02-29"),
        ("datetime", "2024-02-29T10:30:00Z", "2024-02-29T10:30:00Z"),
        ('string enum ["a", "b"]', "b", "b"),
    ],
)
def test_a_value_is_read_as_its_declared_type(sample, kind, given, expected):
    value = bound(sample, f"x: {kind}", x=given)
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("boolean", "no"),
        ("boolean", 1),
        ("integer", 1.5),
        ("integer", True),
        ("integer", 1e30),
        ("string[]", "a"),
        ("string[]", [1]),
        ("string[]", '["a"'),
        ("number[]", [1, None]),
        ("date", "01/06/2024"),
        ("date", "2023-02-29"),
        ("date", "2024-01-01T10:00"),
        ("datetime", "2024-01-01 10:00"),
        ('string enum ["a", "b"]', "c"),
        ('string[] enum ["a", "b"]', ["a", "c"]),
    ],
)
def test_a_wrong_value_is_refused_with_the_parameters_name_and_type(sample, kind, given):
    with pytest.raises(InvalidProgramError) as refusal:
        bound(sample, f"x: {kind}", x=given)
    [error] = refusal.value.validation.errors
    assert (error.rule_id, "`x`" in error.message, kind.split()[0] in str(error)) == ("V041", True, True)


def test_a_date_is_bound_as_a_date(sample):
    run = sample.execute("@param x: date\nRETURN $x.year", params={"x": "2024-02-29"})
    assert (run.log[0].rows, sample.list_runs(limit=1)[0].programs[0].params) == (
        [[2024]],
        {"x": "2024-02-29"},
    )


@pytest.mark.parametrize("params", [{}, {"x": None}, {"x": ""}])
def test_an_optional_parameter_with_no_value_is_null(sample, params):
    assert bound(sample, "x?: date", **params) is None


def test_an_optional_parameter_with_no_value_leaves_an_endpoints_default(shop):
    text = '@param k?: integer\n+ @api /graph/similarity {"from": ["frame"], "top_k": "$k"}'
    assert [len(ids(shop.execute(text, params=params))) for params in ({}, {"k": 1})] == [2, 1]


def test_a_null_default_still_means_required(sample):
    with pytest.raises(InvalidProgramError, match="no value and no default"):
        bound(sample, "x: boolean = null")
    assert bound(sample, "x: boolean = false") is False


@pytest.mark.parametrize(
    "declaration",
    [
        'x: boolean = "true"',
        "x: string[] = [1]",
        'x: date = "June"',
        "x: string enum [1]",
        'x: string enum ["a"] = "b"',
    ],
)
def test_a_default_and_an_enum_must_fit_the_type(sample, declaration):
    assert [found.rule_id for found in sample.validate(f"@param {declaration}\nRETURN $x").errors] == ["V041"]


@pytest.mark.parametrize("given", [[1, 2, 3], None, 7])
def test_what_is_no_program_is_invalid_and_no_crash(sample, given):
    assert [found.rule_id for found in sample.validate(given).errors] == ["V000"]
