import csv
import gc
import io
import json
import subprocess
import sys
import tempfile

import pyarrow.parquet as pq
import pytest

from graphprogram import Service
from tests.clients import environment

MANY = "UNWIND range(1, 25000) AS n RETURN n, '+55 ' + toString(n) AS phone"


def export(home, text, form, **settings):
    command = [sys.executable, "-m", "graphprogram", "execute", "-", "--format", form]
    return subprocess.run(
        command, input=text.encode(), capture_output=True, env=environment(home, **settings), check=False
    )


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("exports")


@pytest.mark.parametrize("first_line", ["", "@return rows\n"])
def test_csv_has_every_row_under_the_querys_own_columns(home, first_line):
    rows = list(csv.reader(io.StringIO(export(home, first_line + MANY, "csv").stdout.decode())))
    assert (rows[0], rows[-1], len(rows)) == (["n", "phone"], ["25000", "'+55 25000"], 25_001)
    with Service(home=home) as service:
        kept = service.read_run(service.list_runs(limit=1)[0].run_id).log[0].output
    assert (len(kept["rows"]), kept["truncated"], kept["total_rows"]) == (1000, True, 25_000)


def test_json_lines_and_parquet_keep_text_as_it_is(home):
    lines = list(map(json.loads, export(home, MANY, "jsonl").stdout.splitlines()))
    assert lines == pq.read_table(io.BytesIO(export(home, MANY, "parquet").stdout)).to_pylist()
    assert lines == [{"n": n, "phone": f"+55 {n}"} for n in range(1, 25_001)]


def test_parquet_keeps_types_and_writes_a_mixed_column_as_text(home):
    text = """UNWIND [[1, true, ['a'], 'x', 9007199254740993], [2.5, null, [], 3, 0.5]] AS v
        RETURN v[0] AS a, v[1] AS b, v[2] AS c, v[3] AS d, v[4] AS e, null AS f, {k: 1} AS g"""
    assert pq.read_table(io.BytesIO(export(home, text, "parquet").stdout)).to_pydict() == {
        "a": [1.0, 2.5],
        "b": [True, None],
        "c": [["a"], []],
        "d": ["x", "3"],
        "e": ["9007199254740993", "0.5"],
        "f": [None, None],
        "g": ['{"k": 1}'] * 2,
    }


def test_an_export_that_cannot_hold_every_row_fails_and_writes_nothing(home):
    ended = export(home, MANY, "csv", max_export_rows=2000)
    assert (ended.returncode, ended.stdout, b"GRAPHPROGRAM_MAX_EXPORT_ROWS" in ended.stderr) == (1, b"", True)


def test_the_rows_wait_in_a_temporary_file_that_goes_with_them(home, tmp_path, monkeypatch):
    with Service(home=home) as service:
        service.execute(MANY)
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        run = service.execute(f"@return rows\n{MANY}", all_rows=True)
        assert (len(run.answer.rows), run.answer.rows[-1]) == (25_000, [25_000, "+55 25000"])
        assert len(list(tmp_path.rglob("*.rows"))) == 1
        del run
        gc.collect()
        assert list(tmp_path.rglob("*.rows")) == []


def test_a_format_that_holds_w_has_every_row_too(home):
    [output] = json.loads(export(home, MANY, "node-link").stdout)["graph"]["outputs"]
    assert len(output["rows"]) == 25_000
