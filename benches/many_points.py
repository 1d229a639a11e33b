"""Two centres among many points in the plane: how the time and the memory of a proof grow.

    python benches/many_points.py [--sizes 10000 100000] [--seeds 3]

Each run has one thread and a process of its own. Figures are medians over the seeds. Memory is the
process's peak, and the part of it that was added by making the points and placing the centres.
"""

import argparse
import multiprocessing
import resource
import sys
import time

import minorant
import numpy as np


def peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(kind: str, size: int, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    minorant.locate(rng.random((300, 2)), 2, threads=1)
    before = peak()
    points = rng.random((size, 2)) if kind == "uniform" else rng.normal(size=(size, 2))
    if kind == "three blobs":
        points += np.array([[0, 0], [5, 1], [2, 6]])[rng.integers(3, size=size)]
    started = time.process_time()
    result = minorant.locate(points, 2, threads=1, time_limit=30, progress=False)
    return [result.success, result.nit, time.process_time() - started, peak(), peak() - before]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    print("points          count  proved  regions  CPU seconds  peak MiB  added MiB  ratios of these three")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for kind in ("three blobs", "uniform", "normal"):
            first = None
            for size in arguments.sizes:
                runs = np.array([pool.apply(measure, (kind, size, seed)) for seed in range(arguments.seeds)])
                _, regions, *figures = np.median(runs, axis=0).tolist()
                first = first or figures
                ratios = (f"{a / b:.1f}" if b else "-" for a, b in zip(figures, first, strict=True))
                print(
                    f"{kind:<12} {size:>8} {runs[:, 0].sum():>5.0f}/{len(runs)} {regions:>8.0f}",
                    "{:>12.3f} {:>9.1f} {:>10.1f} ".format(*figures),
                    *ratios,
                    flush=True,
                )


if __name__ == "__main__":
    main()
