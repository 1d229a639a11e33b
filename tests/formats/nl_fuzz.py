"""Damages .nl files at random. Each must be refused with a FormatError, or be read and searched.

    python tests/formats/nl_fuzz.py SEED COUNT [MORE.nl ...]

It caps its own memory, and the processor time of each case. A failure names the file that it leaves.
"""

import random
import resource
import shutil
import signal
import sys
import tempfile
import warnings
from pathlib import Path

import minorant
from nl_samples import EXOTIC, RICH, binary, text

MEMORY = 2 * 2**30
SECONDS = 5
WORDS = (
    b"0 1 2 3 -1 5 54 64 999999 1000001 2147483647 1e308 -1e308 1e999 -inf nan 5e-324 0.5 - # \0 \xff".split()
)
LETTERS = b"CLOVJGSFbrxdkKovnslfh012345"


def damage(data, generator):
    pick = generator.randrange
    place, lines = pick(len(data) + 1), data.split(b"\n")
    line, other = pick(len(lines)), pick(len(lines))
    match pick(10):
        case 0:
            return data[:place] + generator.randbytes(pick(1, 5)) + data[place + pick(5) :]
        case 1:
            return data[:place] + bytes([pick(80)]) + data[place + 1 :]
        case 2:
            return data[:place] + data[place + pick(1, 2000) :]
        case 3:
            lines[line], lines[other] = lines[other], lines[line]
        case 4:
            lines[line:line] = [lines[other]] * generator.choice((1, 2, 20_000))
        case 5:
            lines[line] = bytes([generator.choice(LETTERS)]) + lines[line][1:]
        case 6:
            line = generator.choice([index for index, it in enumerate(lines) if it[:1] == b"o"] or [line])
            lines[line] = b"o%d" % pick(80)
        case _:
            key = lines[line][:1] if lines[line][:1].isalpha() else b""
            fields = lines[line][len(key) :].split() or [b""]
            fields[pick(len(fields))] = generator.choice(WORDS)
            lines[line] = key + b" ".join(fields)
    return b"\n".join(lines)


def main(seed, count, *paths):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    warnings.simplefilter("ignore")
    samples = [text(*sample).encode() for sample in (RICH, EXOTIC)] * 2
    samples += [binary(*RICH), binary(*EXOTIC, ">"), *(Path(path).read_bytes() for path in paths)]
    generator, accepted = random.Random(int(seed)), 0
    case = Path(tempfile.mkdtemp()) / "case.nl"
    print(f"each case is written to {case}", file=sys.stderr)
    for _ in range(int(count)):
        data = generator.choice(samples)
        for _ in range(generator.choice((1, 1, 2, 4))):
            data = damage(data, generator)
        case.write_bytes(data)
        # With no handler, this signal ends the process even inside the core.
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            problem = minorant.read(case)
        except minorant.FormatError as error:
            assert error.cause and len(error.cause) < 300, error
        else:
            problem.solve(node_limit=20, threads=1)
            accepted += 1
    shutil.rmtree(case.parent)
    print(f"accepted {accepted} of {count}")


if __name__ == "__main__":
    main(*sys.argv[1:])
