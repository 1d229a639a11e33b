"""What is refused, how clearly, and at what cost."""

import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import minorant
import pytest
from formats.nl_samples import RICH, binary, header, text
from launcher import environment
from minorant.formats.nl_expression import DEPTH_LIMIT


def refusal(folder, content):
    path = folder / "bad.nl"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(minorant.FormatError, match=re.escape(str(path))) as caught:
        minorant.read(path)
    return caught.value


@pytest.mark.parametrize("whole", [text(*RICH).encode(), binary(*RICH)], ids=["text", "binary"])
def test_a_file_cut_at_any_byte_is_refused(whole, tmp_path):
    # A cut within the text's last number, 2.5, is the next test's.
    for length in range(2, len(whole) - 3 * whole.startswith(b"g")):
        cause = refusal(tmp_path, whole[:length]).cause
        assert "cut short" in cause, (length, cause)


def test_a_last_line_without_its_break_is_read_with_a_warning(tmp_path):
    (tmp_path / "model.nl").write_text(text(*RICH).rstrip())
    with pytest.warns(
        UserWarning, match=f"line {len(text(*RICH).splitlines())}: the last line, '2 2.5', has"
    ):
        assert minorant.read(tmp_path / "model.nl")._program.core.evaluate([0, 0, 2])[0] == 5


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("O0 0|v1|b|3", 12, "no variable 1"),
        ("O0 0|v-1|b|3", 12, "no variable -1"),
        ("O0 0|n1,5|b|3", 12, "expected a number, found '1,5'"),
        ("O0 0|nnan|b|3", 12, "expected a number"),
        ("O0 0|o99|v0|b|3", 12, "no operator o99"),
        ("O0 0|o2|v0|b|3", 14, "expected an expression"),
        ("O0 0|v0|v0|b|3", 13, "expected the start of a segment"),
        ("O0 0|o54|-2|b|3", 13, "count cannot be -2"),
        ("O0 0|o11|0|b|3", 13, "no operands"),
        ("O0 2|v0|b|3", 11, "sense"),
        ("O1 0|v0|b|3", 11, "no objective 1"),
        ("O0 0|v0|O0 0|v0|b|3", 13, "O0 comes twice"),
        ("O0 0|v0|b|0 1", 14, "too few fields"),
        ("O0 0|v0|b|2 1 5", 14, "unexpected '5'"),
        ("O0 0|v0|b|7", 14, "bounds of variable 0"),
        ("O0 0|v0|b|3|G0 1|0 inf", 16, "infinite"),
        ("V1 0 0|v0|O0 0|v0|b|3", 11, "no defined variable 1"),
        ("F0 0 -1 gsl_sf_gamma|O0 0|f0 1|v0|b|3", 11, "imported function 'gsl_sf_gamma'"),
        ("O0 0|o74|2|v0|v0|b|3", 12, "alldiff"),
        ("S0 1 sos|0 2|O0 0|v0|b|3", 11, "SOS"),
    ],
)
def test_a_fault_is_named_with_its_line(body, line, cause, tmp_path):
    error = refusal(tmp_path, text(header(1), body))
    assert error.line == line
    assert cause in error.cause


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", 1, "empty"),
        ("var x >= 0;\nminimize cost: x;\n", 1, "not an AMPL .nl file"),
        ("graph,nodes\n" * 20, 1, "not an AMPL .nl file"),
        (text(header(0), "O0 0|n0"), 2, "no variables"),
        (text(header(-1), "O0 0|n0"), 2, "expected the numbers of variables"),
        (text(header(1, nonlinear="2 0 0"), "O0 0|n0|b|3"), 5, "do not add up"),
        (text(header(1, discrete="1 0 1 0 0"), "O0 0|n0|b|3"), 7, "do not add up"),
        (text(header(1, 1, 0), "C0|v0|r|5 1 1|b|3"), None, "complementarity"),
        (text(header(3, 0, 0), "S0 3 sosno|0 -1|1 -1|2 -1|b|3|3|3"), None, "SOS2"),
    ],
)
def test_a_wrong_kind_of_file_or_header_is_named(content, line, cause, tmp_path):
    error = refusal(tmp_path, content)
    assert error.line == line
    assert cause in error.cause


@pytest.mark.parametrize(
    ("head", "body", "cause"),
    [
        (header(10**9), "O0 0|n0.0|b|3", "1000000000 variables, and the limit"),
        (header(10**6), "O0 0|n0.0|b|3", "more than the file has room for"),
        (header(1, 10**9), "O0 0|n0.0|b|3", "constraints, and the limit"),
        (header(1, defined=10**9), "O0 0|n0.0|b|3", "defined variables, and the limit"),
        (header(1), "b|3|O0 0|o54|2000000000|v0", "cut short"),
        (header(1), "b|3|x2000000000|0 1.0", "cut short"),
    ],
)
def test_huge_claims_allocate_nothing(head, body, cause, tmp_path):
    refusal(tmp_path, "")
    tracemalloc.start()
    try:
        for content in (text(head, body), binary(head, body)):
            assert cause in refusal(tmp_path, content).cause
        assert tracemalloc.get_traced_memory()[1] < 2 * 2**20
    finally:
        tracemalloc.stop()


def test_nesting_is_read_up_to_the_limit(tmp_path):
    nested = lambda depth: text(header(1), "O0 0|" + "o16|" * depth + "v0|b|0 1 2")
    error = refusal(tmp_path, nested(100 * DEPTH_LIMIT))
    assert (error.line, "limit of 10000" in error.cause) == (12 + DEPTH_LIMIT, True)
    (tmp_path / "deep.nl").write_text(nested(DEPTH_LIMIT))
    assert minorant.read(tmp_path / "deep.nl").solve(threads=1).fun == pytest.approx(1, abs=1e-3)


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
def test_damaged_files_are_refused_or_solved(tmp_path):
    variables = {**environment(tmp_path), "TMPDIR": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, Path(__file__).with_name("nl_fuzz.py"), "0", "2000"]
    process = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=600)
    assert process.returncode == 0, process.stderr
    assert 100 < int(process.stdout.split()[1]) < 1000
