"""The `cof` command."""

from cof.cli.program import main

__all__ = ["main"]
