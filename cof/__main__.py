"""`python -m cof` is the `cof` command."""

import sys

from cof.cli import main

if __name__ == "__main__":
    sys.exit(main())
