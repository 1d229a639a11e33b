import csv
import json

import pytest
from minorant.cli import main

TABLE = "name,x,y,w\n=1+1,0,0,1\n007,0,2,3\n@K\xf6ln,-9,0,1\nplain,-9,2,1\n"


@pytest.fixture
def points(tmp_path):
    (tmp_path / "points.csv").write_text(TABLE, encoding="utf-8")
    return str(tmp_path / "points.csv")


def test_it_prints_what_was_read_and_the_centres(points, capsys):
    assert main(["locate", points, "-k", "2", "--weight", "w"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "coordinates: column 2 ('x'), column 3 ('y')" in lines
    assert [line.split() for line in lines[-2:]] == [["0", "2", "-9", "1"], ["1", "2", "0", "1.5"]]


@pytest.mark.parametrize(("cost", "value"), [("squared", 4), ("distance", 4), ("saturating:1,1,2", 1)])
def test_json_is_one_object(points, capsys, cost, value):
    assert main(["locate", points, "-k", "2", "--columns", "x,y", "--cost", cost, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["fun"] == pytest.approx(value, rel=1e-4)
    assert (result["labels"], result["columns"]) == ([1, 1, 0, 0], ["x", "y"])


def test_labels_are_written_at_a_limit_too_and_names_stay_text(points, tmp_path):
    output = tmp_path / "labels.csv"
    assert (
        main(["locate", points, "-k", "2", "--columns", "x,y", "-o", str(output), "--time-limit", "0"]) == 1
    )
    rows = list(csv.reader(output.read_text(encoding="utf-8-sig").splitlines()))
    assert [row[0] for row in rows] == ["name", "'=1+1", "'007", "'@K\xf6ln", "plain"]
    assert rows[3][1:3] == ["-9.0", "0.0"] and {row[3] for row in rows} == {"label", "0", "1"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-k", "0"], "k must be"),
        (["-k", "2", "--cost", "saturating:1"], "--cost must be"),
        (["-k", "2", "--weight", "x"], "negative weight"),
        (["-k", "2", "-o", "{}"], "would be overwritten"),
        (["-k", "2", "-o", "{}/labels.csv"], "no such folder"),
    ],
)
def test_bad_input(points, capsys, words, message):
    assert main(["locate", points, *(word.format(points) for word in words)]) == 2
    assert message in capsys.readouterr().err
