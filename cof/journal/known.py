"""Values from before a run, checked against its problem."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Union

import numpy as np

from cof import sheets
from cof.core.arrays import Bools, Floats
from cof.core.checks import brief
from cof.core.given import as_array
from cof.core.labels import by_row, column_labels
from cof.core.rows import keys
from cof.core.space import Points, Space
from cof.core.values import Values
from cof.journal.reading import Journal, StrPath, read_journal
from cof.journal.schema import MAGIC
from cof.problems.base import Outcomes, Problem

if TYPE_CHECKING:
    from pandas import DataFrame

_Pair = tuple[Points, Values | Outcomes]
Known = Union[
    StrPath, Journal, "DataFrame", _Pair, Sequence[Union[StrPath, Journal, "DataFrame", _Pair]]
]
"""A journal or its path; a DataFrame, or the path of a CSV or xlsx file; points and their values,
as `Run.tell` takes them; or a list of these."""


def read_known(known: Known, problem: Problem) -> tuple[Floats, Values] | None:
    """The known points that lie within the problem's bounds, and their values in its terms."""
    sources = known if isinstance(known, list | tuple) and not _is_one_pair(known) else [known]
    parts = [part for source in sources if (part := _read(source, problem))]
    if not all(own.failed.all() for _, own in parts):
        problem.return_reader().roll.vouch()
    if len(parts) < 2:
        return parts[0] if parts else None
    try:
        values = Values.join([values for _, values in parts])
    except ValueError as error:
        raise ValueError(f"the sources in known do not fit each other: {error}") from None
    points = np.concatenate([points for points, _ in parts])
    # A sample that stands in two sources counts once. Within one source, repeats are replicates.
    origins = np.repeat(np.arange(len(parts)), [len(points) for points, _ in parts]).tolist()
    first: dict[bytes, int] = {}
    samples = zip(keys(np.hstack([points, values.outputs])), origins, strict=True)
    rows = np.flatnonzero([first.setdefault(key, origin) == origin for key, origin in samples])
    return points[rows], values.take(rows)


def _is_one_pair(known: Sequence[object]) -> bool:
    """Whether it is `(points, values)`, and not a list of sources."""
    if len(known) != 2 or any(isinstance(one, str | os.PathLike | Journal) for one in known):
        return False
    # Both of two tables hold the variables, but of points and their values only the first does.
    headings = [column_labels(one) for one in known]
    if headings[0] and headings[1]:
        return set(headings[0]).isdisjoint(headings[1])
    nested = (isinstance(one, tuple) and len(one) == 2 and np.iterable(one[0]) for one in known)
    return isinstance(known, tuple) or not any(nested)


def _read(source: object, problem: Problem) -> tuple[Floats, Values] | None:
    space, journal = problem.space, False
    if isinstance(source, tuple | list) and len(source) == 2:
        if isinstance(source[0], list | tuple | np.ndarray) and not len(source[0]):
            return None
        points = as_array("known", source[0], space.blocks, len(space.names))
        if not np.isfinite(points).all():
            raise ValueError("the points in known must be finite, got NaN or an infinity")
        values = _told(by_row("the values in known", source[1], source[0]), points, problem)
    elif sheets.is_sheet(source) and not _is_database(source):
        from cof.journal.tabled import tabled

        points, values = tabled(source, problem)
    elif isinstance(source, str | os.PathLike | Journal):
        from cof.journal.translation import translated

        journal = True
        opened = source if isinstance(source, Journal) else read_journal(source)
        points, values = translated(opened, problem)
    else:
        raise TypeError(
            "known must be the path of a journal, a Journal, a DataFrame, the path of a sheet, a "
            f"pair (points, values), or a list of these, got {brief(source)}"
        )
    if not len(points):
        return None
    points, allowed, first_fault = _allowed(points, space)
    if not (allowed.any() or journal):
        raise ValueError(f"no known point is a point of this problem: {first_fault}")
    # After bounds were narrowed, a journal is expected to hold points beyond them.
    if first_fault and not (journal and allowed.any()):
        warnings.warn(
            f"{np.count_nonzero(~allowed):,} of the {len(points):,} known points are left out: "
            f"{first_fault}",
            stacklevel=1,
        )
    rows = np.flatnonzero(allowed)
    return (points[rows] + 0.0, values.take(rows)) if len(rows) else None


def _is_database(source: object) -> bool:
    """Whether a path that is named like a sheet holds a journal all the same."""
    if not isinstance(source, str | os.PathLike):
        return False
    with suppress(OSError), open(os.path.expanduser(source), "rb") as file:
        return file.read(len(MAGIC)) == MAGIC
    return False


def _told(outcomes: Values | Outcomes, points: Floats, problem: Problem) -> Values:
    count = len(points)
    try:
        values = (
            outcomes if isinstance(outcomes, Values) else problem.read_outcomes(outcomes, points)
        )
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"the values in known, which are read as by tell(), do not fit: {error}"
        ) from None
    if len(values) != count:
        raise ValueError(f"known has {count:,} points, but the values of {len(values):,}")
    return values


def _allowed(points: Floats, space: Space) -> tuple[Floats, Bools, str]:
    """The points with rounding errors mended, which are valid, and what is wrong with the first."""
    points, fault = points.copy(), ""
    allowed = np.ones(len(points), dtype=np.bool_)
    inside = ((points >= space.lower) & (points <= space.upper)).all(axis=1)
    groups = [np.flatnonzero(inside), *np.flatnonzero(~inside)[:, None]]
    while groups:
        if not len(rows := groups.pop()):
            continue
        try:
            points[rows] = space.checked("known", points[rows], measured=True)
        except ValueError as error:
            if len(rows) > 1:
                groups += np.array_split(rows, 2)
            else:
                allowed[rows], fault = False, fault or str(error)
    return points, allowed, fault
