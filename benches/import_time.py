"""How much longer `import minorant` takes than `import numpy`, each in a new interpreter."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from statistics import median

MODULES = ("numpy", "minorant", "scipy.optimize")


def milliseconds(module: str) -> float:
    script = f"import time; start = time.perf_counter(); import {module}; print(time.perf_counter() - start)"
    # An installed wheel has its bytecode, so a checkout is allowed to write its own.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    return 1e3 * float(subprocess.check_output([sys.executable, "-c", script], env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15)
    repeats = parser.parse_args().repeats
    # The first round only fills the caches. Taking turns spreads any drift over all the modules.
    rounds = [{module: milliseconds(module) for module in MODULES} for _ in range(1 + repeats)][1:]
    medians = {module: median(times[module] for times in rounds) for module in MODULES}
    print(f"{'import':<16} {'median ms':>10} {'over numpy':>11}")
    for module, time in medians.items():
        print(f"{module:<16} {time:10.1f} {time - medians['numpy']:+11.1f}")


if __name__ == "__main__":
    main()
