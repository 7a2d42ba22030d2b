"""Calls to a component under test, with the guarantees that all roles share."""

import numbers
import pickle
import random
from collections.abc import Callable, Iterator
from typing import NoReturn, ParamSpec, TypeVar, final

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Floats, Indices
from cof.core.checks import brief
from cof.core.population import Brood, Pool, Population
from cof.core.ranking import Ranking
from cof.core.space import Space
from cof.core.values import Values

_P = ParamSpec("_P")
_T = TypeVar("_T")


@final
class Trial:
    """One pass of a component through the cases of its role."""

    def __init__(self, component: object) -> None:
        self._name = type(component).__name__
        self._method = ""
        self.rng = np.random.default_rng(0)  # for the cases, and for the component
        self.case = ""  # what the component is being given, for messages
        self.answers: list[tuple[str, str, list[bytes]]] = []  # method, case, fingerprint

    def call(
        self, name: str, method: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs
    ) -> _T:
        """The answer of the component's method `name`, which must not raise or change an input."""
        self._method = name
        before = _fingerprint(args)
        try:
            answer = method(*args, **kwargs)
        except Exception as error:
            message = self._message("must handle every valid input", f"it raised {error!r}")
            raise AssertionError(message) from error
        self.require(_fingerprint(args) == before, "must leave its inputs unchanged")
        self.answers.append((name, self.case, _fingerprint(answer)))
        return answer

    def require(self, holds: object, guarantee: str, came: str = "") -> None:
        """Fail unless the guarantee of the method last called holds."""
        if not holds:
            self.fail(guarantee, came)

    def fail(self, guarantee: str, came: str = "") -> NoReturn:
        """Report that the method last called broke this guarantee."""
        raise AssertionError(self._message(guarantee, came))

    def array(
        self, what: str, answer: object, shape: tuple[int | str, ...], kind: type[np.generic]
    ) -> None:
        """Require an array of this shape and type. A word in the shape stands for any length."""
        lengths = ", ".join(map(str, shape)) + "," * (len(shape) == 1)
        guarantee = f"must return {what} as an array of shape ({lengths}) and type {kind.__name__}"
        if not isinstance(answer, np.ndarray):
            self.fail(guarantee, f"got {brief(answer)}")
        fits = answer.ndim == len(shape) and all(
            isinstance(wanted, str) or wanted == length
            for wanted, length in zip(shape, answer.shape, strict=True)
        )
        came = f"got shape {answer.shape} and type {answer.dtype}"
        self.require(fits and np.issubdtype(answer.dtype, kind), guarantee, came)

    def indices(self, what: str, answer: Indices, shape: tuple[int | str, ...], size: int) -> None:
        """Require an array of indices into `size` things."""
        self.array(what, answer, shape, np.signedinteger)
        outside = answer[(answer < 0) | (answer >= size)].tolist()
        self.require(not outside, f"must return {what} from 0 to {size - 1}", f"got {outside[:3]}")

    def whole(self, what: str, answer: object, low: int) -> None:
        """Require an int of at least `low`."""
        holds = isinstance(answer, numbers.Integral) and not isinstance(answer, bool)
        guarantee = f"must give {what} as an int of at least {low}"
        self.require(holds and np.all(np.asarray(answer) >= low), guarantee, f"got {answer!r}")

    def valid(self, guarantee: str, points: Floats, space: Space) -> None:
        """Require valid points of the space."""
        try:
            space.checked("the points", points)
        except ValueError as error:
            raise AssertionError(self._message(guarantee, str(error))) from None

    def same_as(self, other: "Trial") -> None:
        """Require the answers of an earlier pass."""
        # A pass can only end sooner than the other after some answer has differed.
        for own, earlier in zip(self.answers, other.answers, strict=False):
            self._method, self.case, _ = own
            self.require(
                own == earlier,
                "must give the same answers for the same seed",
                "a second pass differed; draw from the generator that it is given, and keep "
                "state in context.state rather than on the component",
            )

    def _message(self, guarantee: str, came: str) -> str:
        subject = f"{self._name}.{self._method}" if self._method else self._name
        return f"{subject} {guarantee}{came and f': {came}'}{self.case and f' (case: {self.case})'}"


def examine(component: object, role: type, cases: Callable[[Trial], None]) -> None:
    """Put a component through its cases twice, and require the same answers both times."""
    if not isinstance(component, role):
        raise TypeError(f"the component must be a cof.{role.__name__}, got {brief(component)}")
    first, second, outside = Trial(component), Trial(component), _global_chance()
    cases(first)
    Trial(component).require(
        _global_chance() == outside,
        "must leave the global random state alone",
        "draw from the generator that it is given",
    )
    cases(second)
    second.same_as(first)


def _global_chance() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


def _fingerprint(thing: object) -> list[bytes]:
    return [array.tobytes() for array in _arrays(thing)]


def _arrays(thing: object) -> Iterator[NDArray[np.generic]]:
    parts: tuple[object, ...] = ()
    match thing:
        case np.ndarray() | np.generic() | int() | float() | str():
            yield np.asarray(thing)
        case tuple() | list():
            parts = tuple(thing)
        case Values():
            parts = thing.outputs, thing.violations, thing.violation
        case Ranking():
            parts = thing.cost, thing.tier, thing.kind
        case Population():
            parts = thing.genomes, thing.values, thing.ranking, thing.ranking.order
        case Brood():
            parts = thing.genomes, thing.parents, thing.population
        case Pool():
            parts = thing.population, thing.values, thing.parents, thing.crossed
    for part in parts:
        yield from _arrays(part)
