"""Run by test_format.py. Most of its files get a valid checksum, so that they reach the parser."""

import hashlib
import math
import random
import resource
import sys
import warnings
from pathlib import Path

import minorant
import numpy as np
from hard_problems import tilted_problem
from minorant.durable import container
from search_problems import parameter_rows

ODD_ENTRIES = [None, -1, 0, 1, 2**31, 2**70, 1.5, "", "search", [], [[]], {}, {"a": "b"}, True, ["add"] * 99]
ODD_FLOATS = [math.nan, math.inf, -math.inf, 0.0, 1e308, -1e308, 5e-324, 3.0]
ODD_HEADERS = [b"[" * 10**5, b"[]", b"\xff", b'{"arrays": [["a", "f8", [%d, 0]]]}' % 10**30, b"1" * 10**4]


def signed(header, rest):
    length = container.PREFIX.size + len(header) + len(rest) + container.CHECKSUM_BYTES
    body = container.PREFIX.pack(container.MAGIC, 1, len(header), length) + header + rest
    return body + hashlib.sha256(body).digest()


def spoil_bytes(draw, original, path):
    data = bytearray(original.read_bytes())
    length = container.PREFIX.unpack_from(data)[2]
    data = data[container.PREFIX.size : -container.CHECKSUM_BYTES]
    for _ in range(draw.randint(1, 3)):
        data[draw.randrange(len(data))] = draw.choice([0, 255, *b"0189-e,[", draw.randrange(256)])
    header = draw.choice(ODD_HEADERS) if draw.random() < 0.1 else data[:length]
    path.write_bytes(signed(header, data[length:]))


def spoil_contents(draw, original, path):
    contents = container.read(str(original))
    header, arrays = dict(contents.header), dict(contents.arrays)
    name, kind = draw.choice(sorted(arrays)), draw.randrange(6)
    array = arrays[name] = arrays[name].copy()
    if kind == 0:
        header[draw.choice(sorted(header))] = draw.choice(ODD_ENTRIES)
    elif kind == 1:
        arrays[name] = draw.choice([array[1:], array.ravel(), array[:0], np.zeros(array.shape, np.uint8)])
    elif array.size:
        odd = ODD_FLOATS if array.dtype.kind == "f" else [0, 1, 7, np.iinfo(array.dtype).max]
        array.flat[draw.randrange(array.size)] = draw.choice(odd)
    if draw.random() < 0.3:
        header["release"] = "0.0.1"
    container.write(str(path), header, arrays)


def main(folder):
    problem, draw, path, opened, refused = tilted_problem(), random.Random(0), folder / "spoilt", 0, 0
    memory = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + (500 << 20)
    resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
    warnings.filterwarnings("ignore", "The checkpoint .* is from another release")
    for _ in range(400):
        kind = draw.choice(["search", "search", "batch"])
        draw.choice([spoil_bytes, spoil_contents])(draw, folder / kind, path)
        before, settings = path.read_bytes(), {"checkpoint": path, "threads": 1, "node_limit": 200}
        try:
            if kind == "search":
                problem.solve([1, 0.5, 0.5], **settings)
            else:
                problem.solve_many(parameter_rows(3), **settings)
            opened += 1
        except minorant.FormatError:
            assert path.read_bytes() == before
            refused += 1
    print(opened, refused)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
