"""`python -m minorant` is the command `minorant`."""

import sys

from minorant.cli import main

if __name__ == "__main__":
    sys.exit(main())
