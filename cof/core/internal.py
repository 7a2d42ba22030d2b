"""The mark of a method that other packages of cof need, and that users are not promised."""

from collections.abc import Callable
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])


def internal(function: _Function) -> _Function:
    """Keep a method of a public class out of the reference. It may change in any release."""
    vars(function)["__internal__"] = True
    return function
