import datetime as dt
import gzip
import io
import sys
import zipfile
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from graphprogram.core.installation import install_command


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), content := io.BytesIO())
    return content.getvalue()


def test_each_sheet_is_a_table(load):
    graph = load(
        workbook(
            Links=[["From", "To", "Type", "share"], [1, "007", "OWNS", 1.234]],
            People=[
                ["Our people"],
                [],
                [None, " ID ", "age", "born", "ok"],
                [None, 1, 30, dt.date(1990, 2, 1), True],
                [None, "007", "41"],
            ],
            About=[["Made in March"]],
        )
    )
    assert repr(graph.nodes) == repr(
        {
            "1": {"id": "1", "age": 30, "born": dt.date(1990, 2, 1), "ok": True},
            "007": {"id": "007", "age": 41},
        }
    )
    assert graph.edges == [("1", "OWNS", "007", {"share": 1.234})]
    assert "Skipped a sheet. file1, sheet `About`, row 1" in graph.warnings


@pytest.mark.parametrize("options", [{}, {"decimal": "comma"}])
def test_a_stored_number_is_not_misread_beside_decimal_commas(load, options):
    graph = load(workbook(S=[["id", "x", "y"], ["a", 1.234, "2,5"]]), **options)
    assert graph.nodes["a"] == {"id": "a", "x": 1.234, "y": 2.5}


def test_a_cell_merged_downwards_counts_for_each_row(load):
    content = workbook(
        lambda book: book["S"].merge_cells("A2:A3"), S=[["from", "to"], ["a", "b"], [None, "c"]]
    )
    assert [link[::2] for link in load(content).links] == [("a", "b"), ("a", "c")]


def test_errors_and_uncalculated_formulas_are_reported(load):
    warnings = load(workbook(S=[["id", "x"], ["a", "#DIV/0!"], ["b", "=1+1"], ["c", 1]])).warnings
    assert "which count as empty (2): file1, sheet 1 (`B2`); file1, sheet 1 (`B3`)" in warnings


def test_a_mistake_is_placed_by_sheet_and_row(load):
    assert "file1, sheet `S`, row 4" in load.refusal(workbook(S=[[], ["~id", "n:int"], ["a", 1], ["b", "x"]]))


def test_a_workbook_that_would_fill_the_memory_is_refused(load):
    far_cell = workbook(lambda book: book["S"].cell(1_000_000, 16_000, "x"), S=[["id"], ["a"]])
    long_text = workbook(S=[["id"], *([f"{n}" + "x" * 30_000] for n in range(40))])
    assert "expands to more than the limit" in load.refusal(far_cell)
    assert "expands to more than the limit" in load.refusal(long_text, max_expanded_mb=1)


def test_an_archive_among_a_folders_workbooks_is_named(load, tmp_path):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("nodes.csv", "id\na\n")
    (tmp_path / "sheets.xlsx").write_bytes(content.getvalue())
    assert "Unpack it" in load.refusal(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_parquet_keeps_its_own_types(load, pack):
    nodes = parquet(
        id=[1, 2],
        labels=[["A", "B"], None],
        text=["12", None],
        price=[Decimal("1.50"), None],
        seen=pa.array([1_000_000_001, None], pa.timestamp("ns")),
        nested=[{"k": [1]}, None],
    )
    graph = load(pack(parquet(source=[1.0], target=[2.0], type=["R"])), pack(nodes))
    first = {
        "id": "1",
        "text": "12",
        "price": 1.5,
        "seen": dt.datetime(1970, 1, 1, 0, 0, 1),
        "nested": {"k": [1]},
    }
    assert (graph.nodes, graph.labels) == ({"1": first, "2": {"id": "2"}}, {"1": ["A", "B"], "2": []})
    assert graph.links == [("1", "R", "2")]


def test_parquet_that_expands_past_the_limit_is_refused(load):
    assert "expands to more" in load.refusal(parquet(id=["a"] * 200_000), max_expanded_mb=1)


@pytest.mark.parametrize(
    ("content", "module", "extra"),
    [(parquet(id=[1]), "pyarrow", "parquet"), (workbook(S=[["id"], [1]]), "python_calamine", "excel")],
    ids=["parquet", "excel"],
)
def test_a_cut_file_and_a_missing_extra_are_named(load, monkeypatch, content, module, extra):
    assert "file1 cannot be read as" in load.refusal(content[:-30])
    monkeypatch.setitem(sys.modules, module, None)
    assert f"Run: {install_command(extra)}" in load.refusal(content)
