import json
import random
import subprocess
import sys

import numpy as np
import pytest
from minorant import FormatError, hamiltonian_cycle, read_graph, shortest_tour
from minorant.cli import main

HCP = "NAME : square\nTYPE : HCP\nDIMENSION : 4\nEDGE_DATA_FORMAT : EDGE_LIST\nEDGE_DATA_SECTION\n"
HCP += "1 2\n2 3\n3 4\n4 1\n-1\nEOF\n"
ADJACENCY = (
    "TYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n1 2 4 -1\n3 2\n4 -1\n-1\n"
)
DIMACS = "c a square\np edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 4 1\n"
LIST = "1 2\n2 3\n3 4\n4 1\n"
TABLE = "source,target,weight\n1,2,1.5\n2,3,1\n3,4,1\n4,1,1\n"
POINTS = "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
POINTS += "1 0 0\n3 10.3 20.3\n2 0 2.5\nEOF\n"
MATRIX = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
MATRIX += "EDGE_WEIGHT_SECTION\n0 1 9\n9 0 2\n3 9 0\n"
SAMPLES = [HCP, ADJACENCY, DIMACS, LIST, TABLE, POINTS, MATRIX]


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "graph").write_bytes(text.encode(encoding))
        return str(tmp_path / "graph")

    return write


def content(graph):
    return list(graph.nodes), graph.edges.tolist(), graph.directed, np.asarray(graph.weights).tolist()


@pytest.mark.parametrize(
    "text",
    [
        *SAMPLES[:5],
        HCP.replace("-1\n", ""),
        DIMACS + "e 2 1\ne 3 2\ne 4 3\ne 1 4\n",
        "from to\n" + LIST,
        "first\tsecond\n" + LIST.replace(" ", "\t"),
        "4 5\n1 2\n2 3\n3 4\n4 1\n2 1\n",
        "1 2 {}\n2 3 {}\n3 4 {}\n4 1 {}\n",
        "1.0e+00 2.0\n2 3 # the second\n3 4\n4 1",
        'Roads;\n;\n"Node 1";"Node 2"\n1;2;\n2;3\n3;4\n4;1\n',
        ",source,target\n0,1,2\n1,2,3\n2,3,4\n3,4,1\n",
        "from,to,Remarks\n1,2,checked\n2,3,\n3,4,new road\n4,1\n",
    ],
)
def test_forms_of_a_square(write, text):
    graph = read_graph(write(text))
    assert (list(graph.nodes), graph.directed) == ([1, 2, 3, 4], False)
    assert {tuple(sorted(edge)) for edge in graph.edges.tolist()} == {(0, 1), (1, 2), (2, 3), (0, 3)}


@pytest.mark.parametrize("text", SAMPLES)
def test_files_as_people_save_them(write, text):
    clean = content(read_graph(write(text)))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be"):
        assert content(read_graph(write(text, encoding))) == clean
    for variant in (
        text.replace("\n", "\r\n"),
        text.lower(),
        text.upper(),
        text.replace("EOF\n", "").rstrip(),
        text.replace("\n", " \n\n% a remark\n"),
        "# made by hand\n" + text.replace(" ", " \t"),
    ):
        assert content(read_graph(write(variant))) == clean


@pytest.mark.parametrize(
    ("text", "nodes", "weights"),
    [
        ("From,To\nNew York,Zürich\nZürich,New York\n", ["New York", "Zürich"], None),
        ("u v\nv w\nw u\n", ["u", "v", "w"], None),
        ("node1 node2\nnode3 node4\n", ["node1", "node2", "node3", "node4"], None),
        ("Von;Nach;Weg\na;b;1,5\n", ["a", "b"], [1.5]),
        ("\xe9 a\na e\u0301\n", ["\xe9", "a"], None),
        ("a b 2\nb c 3\n", ["a", "b", "c"], [2, 3]),
        ("a b {'colour': 'red', 'weight': 2.5}\n", ["a", "b"], [2.5]),
        ('Id,Weight,Target,Source\n7,2,b,"a, x"\n', ["a, x", "b"], [2]),
    ],
)
def test_names_and_weights(write, text, nodes, weights):
    assert content(read_graph(write(text)))[::3] == (nodes, weights)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        *((layout, "1 2 3\n4 5 6") for layout in ("UPPER_ROW", "LOWER_COL")),
        *((layout, "1 2 4\n3 5 6") for layout in ("LOWER_ROW", "UPPER_COL")),
        *((layout, "0 1 2 3 0 4 5 0 6 0") for layout in ("UPPER_DIAG_ROW", "LOWER_DIAG_COL")),
        *((layout, "0 1 0 2 4 0 3 5 6 0") for layout in ("LOWER_DIAG_ROW", "UPPER_DIAG_COL")),
    ],
)
def test_matrix_layouts(write, layout, numbers):
    graph = read_graph(
        write(f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}")
    )
    assert graph.weights.tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("kind", "weights"),
    [
        ("EUC_2D", [3, 23, 21]),
        ("CEIL_2D", [3, 23, 21]),
        ("ATT", [1, 8, 7]),
        ("MAN_2D", [3, 31, 28]),
        ("MAX_2D", [3, 20, 18]),
    ],
)
def test_distances(write, kind, weights):
    assert read_graph(write(POINTS.replace("EUC_2D", kind))).weights.tolist() == weights


def test_rounding_of_distances(write):
    near = POINTS.replace("2.5", "2.3")
    # Along the equator, 2 degrees and 30 minutes are 278.3 km.
    for kind, distance in (("EUC_2D", 2), ("CEIL_2D", 3), ("GEO", 279)):
        assert read_graph(write(near.replace("EUC_2D", kind))).weights[0] == distance


def test_directions(write):
    assert shortest_tour(read_graph(write(MATRIX))).fun == 6
    assert hamiltonian_cycle(read_graph(write("p sp 3 3\na 1 2 1\na 2 3 1\na 1 3 1\n"))).status == "none"
    assert hamiltonian_cycle(read_graph(write("1 2\n2 3\n1 3\n"), directed=True)).status == "none"


@pytest.mark.parametrize("method", ["auto", "markov"])
def test_fixed_edges_are_used(write, method):
    assert (
        hamiltonian_cycle(
            read_graph(write(HCP.replace("EOF", "FIXED_EDGES :\n1 3\n-1"))), method=method
        ).status
        == "none"
    )
    result = shortest_tour(read_graph(write(MATRIX + "FIXED_EDGES_SECTION\n1 3\n-1\n")), method=method)
    assert (result.x.tolist(), result.fun) == ([1, 3, 2], 27)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (HCP.replace("3 4", "3 5"), 8, "out of range"),
        (HCP.replace("3 4", "0 4"), 8, "out of range"),
        (HCP.replace("3 4", "3"), 8, "two nodes"),
        (HCP.replace("3 4", "3 x"), 8, "whole number"),
        (HCP.replace("2 3", "-1"), 8, "after the -1"),
        (HCP[: HCP.index("4 1")], 8, "cut short"),
        (HCP.replace(": 4", ": 99999999999"), 3, "limit"),
        (HCP.replace(": 4", ": -4"), 3, "negative"),
        (HCP.replace("HCP", "CVRP"), 2, "TYPE"),
        (HCP.replace("DIMENSION : 4\n", ""), None, "no DIMENSION"),
        (POINTS.replace(": 3", ": 3001"), 2, "limit is 3,000"),
        (POINTS.replace(": 3", ": 4"), 7, "after 3 nodes"),
        (POINTS.replace("2 0 2.5", "1 0 2.5"), 7, "twice"),
        (POINTS.replace("2.5", "nan"), 7, "coordinate"),
        (POINTS.replace("EUC_2D", "XRAY1"), 3, "EDGE_WEIGHT_TYPE"),
        (MATRIX + "4\n", 9, "too many"),
        (MATRIX[:-2], 8, "after 8 weights"),
        (DIMACS.replace("4 4", "4 5"), 2, "promises 5"),
        (DIMACS.replace("4 4", "4000000000 4"), 2, "limit"),
        (DIMACS.replace("e 3 4", "e 3 9"), 5, "out of range"),
        (DIMACS.replace("p edge 4 4\n", ""), 2, "p edge"),
        (LIST + "5\n", 5, "expected 2 values"),
        (TABLE.replace("1.5", "far"), 2, "weight"),
        ("a;b;1,234\n", 1, "ambiguous"),
        ("a;b;1,5\nb;c;1.200\n", 2, "points and commas"),
        ("target,weight\na,1\n", 1, "two columns"),
        ("a,b,n/a\nb,c,1\n", 1, "weight"),
        ("id,x,y\n1,2,3\n", 1, "points"),
        ("", None, "no edges"),
    ],
)
def test_errors_name_the_line(write, text, line, words):
    with pytest.raises(FormatError, match=words) as caught:
        read_graph(write(text))
    assert caught.value.line == line


READ_ALL = """
import pathlib, resource, sys, warnings
from minorant import FormatError, hamiltonian_cycle, read_graph, shortest_tour
held = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
warnings.simplefilter("error")
for path in pathlib.Path(sys.argv[1]).iterdir():
    print(path.name)
    try:
        graph = read_graph(path)
    except FormatError:
        continue
    hamiltonian_cycle(graph, threads=1)
    if graph.weights is not None and len(graph.nodes) < 100:
        shortest_tour(graph, threads=1)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
def test_damaged_files_are_read_or_refused_within_caps(tmp_path):
    generator = random.Random(0)
    pieces = [
        *'\n\n  \t,;:"{}#-.0\0é',
        "-1",
        "9" * 12,
        "9" * 5000,
        "1e999",
        "nan",
        "2999",
        "EOF",
        "²",
        "p",
        "sep=",
    ]
    for index in range(2000):
        text = generator.choice(SAMPLES)
        for _ in range(generator.randint(1, 4)):
            start = generator.randrange(len(text) + 1)
            piece = generator.choice(
                [*pieces, "", "", generator.choice(generator.choice(SAMPLES).split("\n")) + "\n"]
            )
            text = text[:start] + piece + text[start + generator.choice([0, 0, 1, 1, 5, 500]) :]
        (tmp_path / str(index)).write_text(text, encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "-c", READ_ALL, tmp_path], capture_output=True, text=True, timeout=300
    )
    assert run.returncode == 0, (run.stdout.split()[-1:], run.stderr)
    assert len(run.stdout.split()) == 2000


def test_the_commands(write, tmp_path, capsys):
    saved = tmp_path / "best.tour"
    assert main(["tour", write(MATRIX), "--json", "--output", str(saved)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["x"], answer["fun"], answer["bound"]) == ("optimal", [1, 2, 3], 6, 6)
    assert saved.read_text().endswith("TYPE : TOUR\nDIMENSION : 3\nTOUR_SECTION\n1\n2\n3\n-1\nEOF\n")

    assert (
        main(["cycle", write("a c\nb a\nc b\n"), "--directed", "--method", "markov", "-o", str(saved)]) == 0
    )
    assert capsys.readouterr().out.endswith("\na c b\n")
    assert "COMMENT : The nodes from 1 on are a, c, b\n" in saved.read_text()

    assert main(["cycle", write("1 2\n2 3\n"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "none"
    assert main(["cycle", write(HCP), "--time-limit", "0"]) == 1
    assert main(["cycle", write(HCP), "--output", write(HCP)]) == 2
    assert main(["cycle", write(HCP.replace("3 4", "3 5"))]) == 2
    assert "line 8" in capsys.readouterr().err
