import csv
import datetime as dt
import io

import pytest


def table(values, name="x", delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("id", name), *enumerate(values)])
    return text.getvalue()


def column(graph, name="x"):
    return repr([node.get(name) for node in graph.nodes.values()])


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1", "-20", "", "0"], [1, -20, None, 0]),
        (["1", "2.5", "1.5e3"], [1.0, 2.5, 1500.0]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["1,234,567", "12"], [1234567, 12]),
        (["1,234.5"], [1234.5]),
        (["9223372036854775807"], [2**63 - 1]),
        (["TRUE", "false"], [True, False]),
        (["2024-01-02"], [dt.date(2024, 1, 2)]),
        (["2024-01-02", "2024-01-02 03:04"], [dt.datetime(2024, 1, 2), dt.datetime(2024, 1, 2, 3, 4)]),
        (["01/02/2024", "13/02/2024"], [dt.date(2024, 2, 1), dt.date(2024, 2, 13)]),
        (["1/2/2024", "2/13/2024"], [dt.date(2024, 1, 2), dt.date(2024, 2, 13)]),
        (["01.02.2024"], [dt.date(2024, 2, 1)]),
        (["1 Feb 2024", "March 3, 2024"], [dt.date(2024, 2, 1), dt.date(2024, 3, 3)]),
        (['["a", "b"]', "[]"], [["a", "b"], []]),
    ],
)
def test_a_column_gets_the_type_of_all_its_values(load, texts, values):
    graph = load(table(texts))
    assert (column(graph), graph.warnings) == (repr(values), "")


@pytest.mark.parametrize(
    "texts",
    [
        ["01234", "90210"],
        ["+4912345"],
        ["1e5"],
        ["9223372036854775808"],
        ["9007199254740993", "0.5"],
        ["192.168.100.200"],
        ["1_000"],
        ["NA"],
        ["00.5"],
        ["2024-13-01"],
    ],
)
def test_what_a_number_would_spoil_stays_text(load, texts):
    assert column(load(table(texts))) == repr(texts)


@pytest.mark.parametrize("name", ["zip", "Postal Code", "customerId", "order_id", "phone"])
def test_codes_stay_text_without_a_leading_zero_too(load, name):
    assert column(load(table(["90210"], name)), name) == "['90210']"


def test_the_last_row_of_a_long_table_still_decides_the_type(load):
    graph = load(table([*map(str, range(3000)), "many"]))
    assert graph.nodes["7"]["x"] == "7"
    assert "line 3002: the column `x` stays text, because `many`" in graph.warnings


@pytest.mark.parametrize(
    ("text", "delimiter", "option", "choices"),
    [
        ("1,234", ",", "decimal", {"point": 1234, "comma": 1.234}),
        ("1.234", ";", "decimal", {"point": 1.234, "comma": 1234}),
        ("01/02/2024", ",", "date_order", {"dmy": dt.date(2024, 2, 1), "mdy": dt.date(2024, 1, 2)}),
    ],
)
def test_an_ambiguous_value_needs_an_option(load, text, delimiter, option, choices):
    file = table([text], delimiter=delimiter)
    refusal = load.refusal(file)
    assert f"line 2: `{text}` in the column `x` is ambiguous" in refusal
    assert f"--{option.replace('_', '-')}" in refusal
    for choice, value in choices.items():
        assert column(load(file, **{option: choice})) == repr([value])
    assert column(load(file, text_columns=["x"])) == repr([text])


def test_one_column_settles_the_decimal_mark_for_another(load):
    assert load("id;x;y\na;1.234;2,5\n").nodes["a"] == {"id": "a", "x": 1234, "y": 2.5}


@pytest.mark.parametrize(
    ("name", "texts", "values", "warning"),
    [
        ("x", ["1", "n/a", "#DIV/0!"], [1, None, None], "line 3: `n/a` in the column `x` counts as no value"),
        ("x", ["$5", "$6.50"], ["$5", "$6.50"], "`$5` is not a plain number"),
        ("x", ["1,2"], [1.2], "is read with a decimal comma"),
        ("born", ["1525", "32905"], [1525, 32905], "a spreadsheet's date"),
        (
            "x:long",
            ["1", str(2**64)],
            [1, str(2**64)],
            "Integers beyond 64 bits, kept as text (1): file1, line 3",
        ),
    ],
)
def test_a_doubtful_reading_is_reported(load, name, texts, values, warning):
    graph = load(table(texts, name))
    assert column(graph, name.partition(":")[0]) == repr(values)
    assert warning in graph.warnings
