"""The form in which every part of an algorithm asks for evaluations."""

from collections.abc import Generator
from typing import TypeVar

from cof.core.arrays import Floats
from cof.core.values import Values

T = TypeVar("T")

Search = Generator[Floats, Values, T]
"""A generator that yields batches of points, is sent their values, and returns a `T`."""
