"""Puts the command `minorant` on the PATH, whether or not the package is installed."""

import os
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

import minorant


def environment(folder):
    """The variables under which a child process finds the command, and imports the package under test."""
    scripts = sysconfig.get_path("scripts")
    if shutil.which("minorant", path=scripts) is None:
        scripts = str(folder)
        script = folder / "minorant"
        script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m minorant "$@"\n')
        script.chmod(0o755)
    return {
        "PATH": scripts + os.pathsep + os.environ["PATH"],
        "PYTHONPATH": str(Path(minorant.__file__).parents[1]),
    }
