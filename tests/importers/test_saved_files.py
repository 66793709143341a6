"""One table, saved in the many ways that people and their programs save it."""

import bz2
import csv
import gzip
import io
import lzma

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

CLEAN = "id,name,zip,score\n007,Zoë Müller,01234,1234.5\n8,José,90210,0.25\n"

SAVED = {
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "two marks": ("\ufeff" + CLEAN).encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "big-endian UTF-16": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title rows": "Staff list,,,\nMarch, 2024\n\n" + CLEAN,
    "comments": "# a, b, c, d, e\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace(",José,", ', "José" ,'),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "a Markdown fence": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_file_gives_the_graph_of_the_clean_one(load, way):
    graph = load(SAVED[way])
    assert graph.nodes["007"] == {"id": "007", "name": "Zoë Müller", "zip": "01234", "score": 1234.5}
    assert (graph.graph, graph.warnings) == (load(CLEAN).graph, "")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (
            CLEAN.encode("cp1252"),
            "line 2: the file is not UTF-8 and names no encoding. It was read as Windows-1252",
        ),
        (CLEAN + "Total,,,1234.75\n", "Rows of totals skipped (1): file1, line 4"),
        (CLEAN + "id,name,zip,score\n", "Repeated header rows skipped (1): file1, line 4"),
        (
            CLEAN.replace("score\n", "score,\n").replace("0.25", "0.25,x"),
            "column 5 has no name (1): file1, line 3",
        ),
    ],
)
def test_a_guess_about_a_file_is_reported(load, content, warning):
    graph = load(content)
    assert graph.graph == load(CLEAN).graph
    assert warning in graph.warnings


def test_a_row_that_is_cut_short_is_reported(load):
    assert "Rows shorter than the header, whose last cells count as empty (1)" in load(CLEAN[:-8]).warnings


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Москва", "cp1251"),
        ("Łódź Gdańsk Wrocław", "cp1250"),
        ("東京都", "shift_jis"),
        ("Müller", "cp850"),
        ("Renée", "mac_roman"),
    ],
)
def test_another_code_page_needs_its_name(load, name, encoding):
    content = f"id,name\na,{name}\n".encode(encoding)
    refusal = load.refusal(content)
    assert "file1, line 2" in refusal
    assert "--encoding" in refusal
    assert load(content, encoding=encoding).nodes["a"]["name"] == name


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "file1 is empty"),
        (b"\xef\xbb\xbf\n", "file1 is empty"),
        ("id,name\n", "no node to import"),
        (CLEAN.encode() + b"9,\xe9,,\n", "line 4: the file is not UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (CLEAN + "9,a\0b,,\n", "line 4: there is a NUL"),
        (CLEAN + '9,"open,,\n10,b,,\n', "line 4: a quoted value is not closed"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged or cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\xfe", "file1"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(load, content, cause):
    assert cause in load.refusal(content)


@pytest.mark.parametrize("encoding", ["klingon", "hex", "a\0"])
def test_an_unknown_encoding_is_refused(load, encoding):
    assert "is not a known encoding" in load.refusal(CLEAN, encoding=encoding)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_file_that_expands_past_the_limit_is_refused(load, compress):
    content = compress(b"id,text\na," + b"x" * 2**20)
    assert "expands to more than the limit of 1 MB" in load.refusal(content, max_expanded_mb=1)
    assert len(load(content, max_expanded_mb=2).nodes["a"]["text"]) == 2**20


def test_lines_are_counted_through_values_that_span_them(load):
    rows = "".join(f'{number},"two\nlines",1\n' for number in range(5000))
    assert "line 10002: `x`" in load.refusal(f"~id,text,n:int\n{rows}last,,x\n")


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.lists(st.text(' ",;\t\r\nxé\\', min_size=1), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_quoted_text_comes_back_exactly(load, texts, delimiter):
    content = io.StringIO()
    writer = csv.writer(content, delimiter=delimiter, quoting=csv.QUOTE_ALL)
    writer.writerows([("~id", "text"), *enumerate(texts)])
    assert [node["text"] for node in load(content.getvalue()).nodes.values()] == texts


def test_a_code_page_is_noticed_far_into_one_long_line(load):
    graph = load(f'[{{"id": "a", "pad": "{"x" * 400_000}", "name": "Zoë"}}]'.encode("cp1252"))
    assert graph.nodes["a"]["name"] == "Zoë"
    assert "which gives `Zoë`" in graph.warnings


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_long_file_reads_the_same_in_blocks_as_row_by_row(load, ending):
    """A quote in a block keeps it from being split at once."""
    rows = [[f"n{n % 900}", f"n{n * 7 % 900}", "AB"[n % 2], str(n) * (n % 5 > 0)] for n in range(12_000)]
    header = ["source", "target", "type", "amount"]
    rows[3000], rows[5500], rows[8000] = header, [""] * 4, ["n1", " n2 ", "A"]
    rows = [header, *rows, ["Total", "", "", "5"]]
    plain = load("".join(",".join(row) + ending for row in rows))
    quoted = load("".join(",".join([f'"{row[0]}"', *row[1:]]) + ending for row in rows))
    assert (plain.graph, plain.report.graph_schema) == (quoted.graph, quoted.report.graph_schema)
    assert plain.warnings == quoted.warnings
    assert len(plain.edges) == 11_998 and "line 3002" in plain.warnings and "line 12002" in plain.warnings
