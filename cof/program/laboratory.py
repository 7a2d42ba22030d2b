"""Asking for experiments and telling their results, by sheets, over any number of days."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import attrs
import numpy as np

from cof.core.arrays import Floats
from cof.core.choices import Categorical
from cof.core.columns import blocks
from cof.core.goals import Squares
from cof.core.space import Space
from cof.engine.run import Run
from cof.journal.known import Known
from cof.journal.reading import Journal, StrPath, read_journal
from cof.methods import resolve
from cof.problems.outcome import Failure
from cof.program.expressions import derived
from cof.program.job import Outputs
from cof.program.keys import picked
from cof.program.problem_file import ProblemFile
from cof.sheets import Sheet, is_sheet, read_sheet

_DIGITS = 6  # that a spreadsheet keeps of any number when it saves CSV


@contextmanager
def started(file: ProblemFile, *, stored: bool = True) -> Iterator[Run]:
    """The file's run, as far as its journal has come; or a trial one that is not `stored`."""
    settings = picked(file.settings, "seed", "x0", "max_evals", "max_time", "target")
    settings |= picked(file.settings, "patience", "ftol", *["checkpoint"] * stored)
    algorithm = resolve(file.settings.get("method", "auto"))
    with algorithm.start(file.problem, known=known(file), asynchronous=True, **settings) as run:
        yield run
        run.stop("it awaits the next sheet")


def known(file: ProblemFile) -> Known | None:
    """The run's `known`, with the outputs that the file computes worked out anew."""
    paths = file.settings["known"]
    return [_completed(file, path) if file.formulas else path for path in paths] or None


def _completed(
    file: ProblemFile, path: StrPath
) -> Journal | tuple[Floats, Sequence[Outputs | Failure]]:
    if is_sheet(path):
        sheet = read_sheet(path, file.problem.space, file.needed, file.measured)
        return sheet.points, outcomes(file, sheet)
    journal = read_journal(path)
    variables, extras = journal.variables, list(journal.extras)
    for row, outputs in enumerate(extras):
        with suppress(KeyError):  # It has failed, or the run will say what the journal lacks.
            point = {name: column[row] for name, column in variables.items()}
            extras[row] = derived(file.formulas, point, outputs) if outputs else outputs
    return attrs.evolve(journal, extras=tuple(extras))


def blank_sheet(file: ProblemFile, points: Floats) -> tuple[list[str], list[list[object]]]:
    """The header and a row for each point, with empty cells for the results."""
    space, goal = file.problem.space, file.problem.goal
    sizes = dict(file.sizes)
    if isinstance(goal, Squares) and goal.name and goal.data is not None:
        sizes.setdefault(goal.name, goal.data.size)
    results = [
        heading
        for name in file.measured
        for heading in ([f"{name}[{i}]" for i in range(sizes[name])] if name in sizes else [name])
    ]
    rows: list[list[object]] = [[*point, *[None] * len(results)] for point in points.tolist()]
    for block in blocks(space.variables):
        if isinstance(block.variable, Categorical):
            for row, point in zip(rows, points, strict=True):
                row[block.start] = block.value(point)
    return [*space.names, *results], rows


def read_results(file: ProblemFile, path: str | Path) -> Sheet:
    """A sheet of this problem, all of whose points lie within the bounds."""
    space = file.problem.space
    sheet = read_sheet(path, space, file.needed, file.measured)
    low, high = _declared_bounds(space)
    if (outside := np.argwhere(~((low <= sheet.points) & (sheet.points <= high)))).size:
        row, column = outside[0].tolist()
        raise ValueError(
            f"{sheet.cell(row, space.names[column])}: it must be from {low[column]:g} to "
            f"{high[column]:g}, got {sheet.points[row, column]:g}. If the row is right, name the "
            "sheet as known in [run], which leaves out such rows"
        )
    return sheet


def _declared_bounds(space: Space) -> tuple[Floats, Floats]:
    """As the space's, but with an upper bound that the steps do not reach."""
    high = space.upper.copy()
    for block in blocks(space.variables):
        high[block.start : block.stop] = getattr(block.variable, "upper", high[block.start])
    return space.lower, high


def outcomes(file: ProblemFile, sheet: Sheet) -> list[Outputs | Failure]:
    """What a run is told for each row."""
    named = file.problem.space.named
    return [
        Failure(told)
        if isinstance(told, str)
        else derived(file.formulas, named(point) if file.formulas else {}, told)
        for point, told in zip(sheet.points, sheet.outcomes, strict=True)
    ]


def repeats(file: ProblemFile, sheet: Sheet, pending: Floats) -> tuple[list[int], int]:
    """The rows that the journal lacks, and how many of them it has with other results.

    Each stored row answers for one row of the sheet, so equal replicates within a sheet all count.
    So do those in a sheet that is pending as a whole: they were asked for.
    """
    path = file.settings["checkpoint"]
    planned = Counter(map(_rounded, sheet.points.tolist())) <= Counter(
        map(_rounded, pending.tolist())
    )
    untouched = planned and len(sheet.points) + len(sheet.waiting) <= len(pending)
    if untouched or not (path.exists() and len(journal := read_journal(path))):
        return list(range(len(sheet.points))), 0
    stored = [
        (point, None if failed else outputs)
        for point, failed, outputs in zip(journal.x, journal.failed, journal.extras, strict=True)
    ]
    told = [None if isinstance(one, str) else one for one in sheet.outcomes]
    rounded = Counter(_key(*row, file.needed) for row in stored)
    # Late in a run, a new point and its results may differ from old ones in later digits only.
    fresh = set(map(tuple, pending.tolist())) - set(map(tuple, journal.x.tolist()))
    points = {key[0] for key in rounded}
    new, replicates = [], 0
    for row, (point, outputs) in enumerate(zip(sheet.points, told, strict=True)):
        key = _key(point, outputs, file.needed)
        # A row that has failed by an infinite result is stored without its results.
        key = key if rounded[key] or _finite(outputs, file.needed) else (key[0], None)
        if tuple(point.tolist()) in fresh:
            new.append(row)
        elif rounded[key]:
            rounded[key] -= 1
        else:
            new.append(row)
            replicates += key[0] in points
    return new, replicates


def _key(
    point: Floats, outputs: Mapping[str, object] | None, names: Sequence[str]
) -> tuple[Hashable, Hashable]:
    numbers: list[float] = []
    for value in [outputs.get(name, ()) for name in names] if outputs else ():
        numbers += [value] if isinstance(value, float) else np.ravel(np.asarray(value)).tolist()
    return _rounded(point.tolist()), outputs and _rounded(numbers)


def _rounded(numbers: list[float]) -> str:
    return " ".join([f"{number + 0.0:.{_DIGITS}g}" for number in numbers])


def _finite(outputs: Outputs | None, names: Sequence[str]) -> bool:
    return outputs is None or all(np.isfinite(outputs[name]).all() for name in names)
