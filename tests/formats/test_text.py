import gzip

import pytest
from minorant import FormatError
from minorant.formats.text import read_text

TEXT = "größe;€\n1,5;2\n"


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file", **options)

    return read


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(encoding, ending, read):
    assert read(TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_another_code_page_keeps_numbers_and_tells_names_apart(read):
    first, second, number = read("Ђѓ Ѓђ 1.5".encode("cp1251")).split(" ")
    assert (first != second, number) == (True, "1.5")


def test_gzip_and_the_end_mark_of_dos(read):
    assert read(gzip.compress(TEXT.encode() + b"\x1a")) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04rest", "Excel workbook"),
        (b"one\ntwo\0\x01", "line 2: this is binary data"),
        (TEXT.encode("utf-16")[:-1], "line 2: the UTF-16 text is damaged"),
        (gzip.compress(TEXT.encode())[:-5], "gzipped file is damaged"),
        (b"1" * 1001, "larger than the limit"),
        (gzip.compress(b"1" * 100_000), "larger than the limit"),
    ],
    ids=range(6),
)
def test_what_is_not_text_is_refused(data, cause, read):
    with pytest.raises(FormatError, match=cause):
        read(data, limit=1000)


def test_what_is_not_a_file_is_refused(tmp_path):
    with pytest.raises(FormatError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(FormatError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(TypeError, match="path"):
        read_text(0)
