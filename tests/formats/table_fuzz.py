"""Damages tables at random. Each must be refused with a FormatError, or be read as finite points.

    python tests/formats/table_fuzz.py SEED COUNT

It caps its own memory, and the processor time of each case. It prints how many tables were read.
"""

import random
import resource
import signal
import sys
import tempfile
from pathlib import Path

import numpy as np
from minorant import FormatError
from minorant.formats.table import labels_file, read_table

MEMORY = 2 * 2**30
SECONDS = 5
SAMPLES = [
    'Shops\n\nname,x,y\n"a, b",1.5,2\n# note\nc,3,-4e1\n"d\ne",5,6\n',
    "sep=;\nid;x;y;\n1;1,5;1.002,25;\n;;;\n2;3;4;\n",
    "# x y\nNew York 1 2\nOslo 3 4\nRome 5 6\n",
    "1\t2\n3\t4\n",
]
PIECES = [*'\n\r,;\t |"#.-e019a\0\xe9\u2212\u0663', '""', "1e999", "nan", " 000", "1,", "a ", "1\n", "#1\n"]
OPTIONS = [{}, {}, {"header": True}, {"header": False}, {"decimal": ","}, {"columns": ["1"], "weight": "2"}]


def damaged(generator):
    text = generator.choice(SAMPLES)
    for _ in range(generator.randint(1, 4)):
        place = generator.randrange(len(text) + 1)
        piece = generator.choice(PIECES) * generator.choices((0, 1, 3, 20_000), (20, 60, 20, 1))[0]
        text = text[:place] + piece + text[place + generator.choice((0, 0, 1, 9)) :]
    return text.encode(generator.choice(("utf-8", "utf-8", "utf-16")))[: generator.choice((None, None, -1))]


def main(seed, count):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    generator, read = random.Random(seed), 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.csv")
        for _ in range(count):
            path.write_bytes(damaged(generator))
            signal.setitimer(signal.ITIMER_PROF, SECONDS)
            try:
                table = read_table(path, **generator.choice(OPTIONS))
            except FormatError:
                continue
            assert table.points.size and np.isfinite(table.points).all()
            assert labels_file(table, np.zeros(len(table.points), int))
            read += 1
    print(read)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
