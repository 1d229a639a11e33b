import subprocess
import sys
from pathlib import Path

import minorant
import pytest
from minorant.formats.table import read_table

POINTS = [[1.5, 2], [-3, 1234.25], [5, 6]]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "points.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "points.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.5,2\n-3,1234.25\n5,6",
        "1.5, 2\r\n-3, 1234.25\r\n\r\n5, 6\r\n",
        "x;y\n1,5;2\n-3;1.234,25\n;\n5;6\n",
        "sep=;\nx;y;\n1,5;2;\n\u22123;1\xa0234,25;\n5;6;\n",
        '"x","y"\n"1,5","2"\n"-3","1234,25"\n"5","6"\n',
        'x,y\n1.5,2\n-3,"1,234.25"\n5,6\n',
        "name\tx\ty\nShop 1\t1.5\t2\nShop 2\t-3\t1234.25\nShop 3\t5\t6\n",
        "  1,5   2\n -3  1234,25\n  5   6 # last\n",
        "town x y\nNew York 1.5 2\nOslo -3 1234.25\nRio de Janeiro 5 6\n",
        '"x" "y"\n"1" 1.5 2\n"2" -3 1234.25\n"3" 5 6\n',
        "Survey 2024,,\nYear,2024,\n,,\nname,x,y\na,1.5,2\nb,-3,1234.25\nc,5,6\n",
        "Our shops\n1.5,2\n-3,1234.25\n5,6\n",
        "# it's \"odd\n# x,y\n1.5,2\n# 7,8\n-3,1234.25\n5,6\n",
        ",x,y\n0,1.5,2\n1,-3,1234.25\n2,5,6\n",
        "#,x,y\n1,1.5,2\n2,-3,1234.25\n3,5,6\n",
        'id,x,y,note\n7,1.5,2,"two\nlines"\n8,-3,1234.25\n9,5,6,5" nail\n',
    ],
)
def test_a_table_as_people_save_it(read, text):
    assert read(text).points.tolist() == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    table = read("Ort;x;y\nK\xf6ln;1,5;2\nb;-3;1234,25\nc;5;6\n", encoding)
    assert (table.points.tolist(), table.names) == (POINTS, ("Ort", ["K\xf6ln", "b", "c"]))


def test_all_that_is_skipped_is_told(read):
    table = read("Shops\nid,name,X,y,w\n# gone\n1,a,1,2,3\n2,b,4,5,6\n", columns=["4", "x"], weight="w")
    assert (table.points.tolist(), table.weights.tolist()) == ([[2, 1], [5, 4]], [3, 6])
    assert table.account == [
        "rows: 2 (comma-separated, decimal point, header on line 2)",
        "coordinates: column 4 ('y'), column 3 ('X')",
        "weights: column 5 ('w')",
        "names: column 2 ('name')",
        "not used: column 1 ('id')",
        "skipped as a title: line 1 'Shops'",
        "skipped as comments: line 3",
    ]


def test_options_settle_what_is_ambiguous(read):
    assert read("x\n1,5\n2,25\n", decimal=",").points.tolist() == [[1.5], [2.25]]
    assert read("x\n1,5\n2,25\n", delimiter=",").points.tolist() == [[1, 5], [2, 25]]
    assert read("1,234\t5\n", decimal=".").points.tolist() == [[1234, 5]]
    assert read("2019,2020\n1,2\n", header=True).points.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "no rows"),
        ("x,y\n", {}, "no numbers"),
        ("x,y\n1,2\n\n3,\n", {}, r"line 4: row 2, column 2 \('y'\): the cell is empty"),
        ("x,y\n1,abc\n3,4\n", {}, "line 2: row 1, column 2 .*'abc' is not a finite number"),
        ("1,abc\n3,4\n5,6\n", {}, "line 1: row 1, column 2: 'abc'"),
        ("NA,NA\n3,4\n5,6\n", {}, "line 1: row 1, column 1: 'NA'"),
        ("x,y\n1,2\n#N/A,4\n", {}, "line 3: row 2, column 1"),
        ("x,y\n1,2\n3,nan\n", {}, "'nan' is not a finite number"),
        ("x,y\n1,2\n3,1e999\n", {}, "'1e999' is not a finite number"),
        ("x,y\n1,2\n3,4,5\n", {}, "line 3: the row has 3 cells"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", {}, "line 2: the row has 4 cells"),
        ("x;y\n1,5;2\n3.5;4\n", {}, "line 3.*decimal mark"),
        ("1,234\t5\n", {}, "decimal comma or thousands"),
        ("x\n1,5\n2,25\n", {}, "may be two numbers"),
        ("name,x\na,1\n#2 shop,3\n", {}, "line 3.*may be a name or begin a comment"),
        ('x,name\n1,"a\n2,b\n', {}, "line 2: a quotation mark is not closed"),
        ("x,w\n1,2\n3,-1\n", {"weight": "w"}, "line 3.*negative weight"),
        ("x,y\n1,2\n", {"columns": ["z"]}, "there is no column 'z'"),
        ("x,y\n1,2\n", {"columns": ["x", "1"]}, "given twice"),
        pytest.param("1\n" * 2_000_001, {}, "limit of 2,000,000 lines", id="too long"),
    ],
)
def test_a_fault_is_named(read, text, options, message):
    with pytest.raises(minorant.FormatError, match=message):
        read(text, **options)


def test_damaged_tables_are_read_or_refused_within_caps():
    pytest.importorskip("resource")
    variables = {"PYTHONPATH": str(Path(minorant.__file__).parents[1]), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, Path(__file__).with_name("table_fuzz.py"), "0", "2000"]
    process = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=600)
    assert process.returncode == 0, process.stderr
    assert 200 < int(process.stdout) < 1800
