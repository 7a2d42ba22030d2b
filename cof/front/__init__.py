"""The designs of a run that no other beats in every objective, and ways to choose among them."""

from cof.front.front import Front

__all__ = ["Front"]
