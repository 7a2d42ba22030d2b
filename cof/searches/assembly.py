"""The one place where a run's search is put together, from what a method's search declares."""

import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cof.core.archive import Archive
from cof.core.arrays import Floats
from cof.core.goals import Several, Squares
from cof.core.space import Space
from cof.core.window import NONE, unbounded
from cof.encodings import RealEncoding
from cof.problems.base import Problem
from cof.searches.base import Search
from cof.searches.portfolio import Portfolio
from cof.searches.rescaling import Rescaling
from cof.searches.rescaling.scales import first_view, needs_scaling

if TYPE_CHECKING:
    from cof.noise.answer import Answer

# The first window is widened by each of these in turn, until the guards allow a point in it.
_GROWTHS = (1.0, 1e3, 1e6, 1e10, 1e15, 1e20)


class View(NamedTuple):
    """The variables as a run's search first sees them, and whether that window may move."""

    space: Space
    moving: bool = False


def admit(search: Search, problem: Problem, x0: Floats | None, known: Floats | None) -> View:
    """Refuse a problem that the search cannot solve, and else choose where it begins."""
    space = problem.space
    if isinstance(problem.goal, Several):
        _check_several(search, problem)
    starts = known if x0 is None and known is not None and len(known) else x0
    if not needs_scaling(space, starts):
        return View(space)
    # Such an encoding defines which points exist. And a population that is spread along a front
    # has no one best point for a window to follow.
    if not _moves_freely(search) or (search.encoding and isinstance(problem.goal, Several)):
        _check_fixed_box(space, search.encoding)
        return View(space)
    infinite = np.isinf(space.lower) | np.isinf(space.upper)
    if infinite.any() and starts is None:
        raise ValueError(
            f"{_bounds(space, int(infinite.argmax()))} are open, so the run needs x0 for its "
            "place and scale. Give x0, or finite bounds"
        )
    return View(_first_window(problem, x0, starts), not isinstance(problem.goal, Several))


def assemble(
    search: Search, problem: Problem, view: View, archive: Archive
) -> tuple[Search, "Answer | None"]:
    """The search with every wrapper that the problem calls for, and a noisy run's judge."""
    answer = None
    if problem.noisy:
        # Loaded on first use, with SciPy.
        from cof.noise.answer import Answer

        answer = Answer(archive)
        search = _under_noise(search, view.space, answer)
    if view.moving:
        search = Rescaling(search, problem.maximize)
    if isinstance(problem.goal, Squares) and search.abilities.interpolates and not problem.noisy:
        from cof.searches.sensitivity import Sensitivity

        search = Sensitivity(search)
    return search, answer


def _under_noise(search: Search, space: Space, answer: "Answer") -> Search:
    """Regression in the place of what would interpolate the noise; or else races of the best."""
    from cof.searches.noisy import Racing, Regression

    if not (search.abilities.interpolates and Regression.suits(space)):
        return Racing(search, answer)
    others = _tolerant(search)
    return Portfolio(*others, Regression(answer)) if others else Regression(answer)


def _tolerant(search: Search) -> list[Search]:
    """The search, or those of its members, that can run under noise as they are."""
    if not search.abilities.interpolates:
        return [search]
    return [part for member in search.members for part in _tolerant(member)]


def _moves_freely(search: Search) -> bool:
    return search.encoding is None or isinstance(search.encoding, RealEncoding)


def _check_several(search: Search, problem: Problem) -> None:
    if search.abilities.several_objectives:
        return
    for member in search.members:
        _check_several(member, problem)
    raise ValueError(
        f"this problem has several objectives, and the method's {type(search).__name__} handles "
        "only one. Use the method 'auto' with its own components, or 'nsga2'. Evolution needs an "
        "evaluator that ranks by dominance, and a Search of your own must declare "
        "Abilities(several_objectives=True)"
    )


def _check_fixed_box(space: Space, encoding: object) -> None:
    advice = "Give bounds near the values you expect, or use the method 'auto'"
    if (is_open := unbounded(space.levels)).any():
        raise ValueError(
            f"this method needs a finite box for its {type(encoding).__name__}, but "
            f"{_bounds(space, int(is_open.argmax()))} are open. {advice}"
        )
    if (huge := (space.lower <= -NONE) & (space.upper >= NONE)).any():
        warnings.warn(
            f"this method spreads its {type(encoding).__name__} evenly over a finite box, and "
            f"takes {_bounds(space, int(np.argmax(huge)))} as meant. {advice}",
            RuntimeWarning,
            stacklevel=5,
        )


def _first_window(problem: Problem, x0: Floats | None, starts: Floats | None) -> Space:
    space = problem.space
    for growth in _GROWTHS:
        view = first_view(space, starts, growth)
        with suppress(ValueError):  # If no window will do, the run itself raises this.
            unguarded = problem.guards_for(view, x0) is None
            return space if unguarded and starts is None else view
    return first_view(space, starts)


def _bounds(space: Space, column: int) -> str:
    return (
        f"the bounds ({space.lower[column]:g}, {space.upper[column]:g}) of {space.names[column]!r}"
    )
