"""The check of a Problem."""

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.space import Space
from cof.core.values import Values
from cof.problems import Problem
from cof.problems.declared import DeclaredProblem
from cof.testing.trial import Trial, examine


def check_problem(problem: Problem) -> None:
    """Each point gets its own values, in order, whatever else is in the batch.

    It costs 42 evaluations, at random points and at two corners of the box. A noisy problem fails.
    """

    def evaluate(trial: Trial, points: Floats) -> Values:
        values: object = trial.call("evaluate", problem.evaluate, points)
        if not isinstance(values, Values):
            trial.fail("must return cof.Values", f"got {brief(values)}")
        came = f"got {len(values)} for {len(points)} points"
        trial.require(len(values) == len(points), "must return one row per point", came)
        trial.require(
            not values.eq.size
            or isinstance(problem, DeclaredProblem)  # Its default yields to a small limit.
            or np.all(np.asarray(values.eq_tol) == problem.eq_tol),
            "must pass the problem's eq_tol on to Values",
            f"got {values.eq_tol} in place of {problem.eq_tol}",
        )
        return values

    def run(trial: Trial) -> None:
        space: object = trial.call("space", lambda: problem.space)
        if not isinstance(space, Space):
            trial.fail("must be a cof.Space", f"got {brief(space)}")
        unit = trial.rng.random((7, space.dimension))
        unit[0], unit[1] = 0.0, 1.0
        points, rows = space.from_unit(unit), np.arange(len(unit))
        trial.case = f"{len(points)} points at once"
        together = evaluate(trial, points)
        for part in (rows[::-1].copy(), *rows[:, None]):
            trial.case = f"the points {brief(points[part].tolist())}"
            trial.require(
                _agree(evaluate(trial, points[part]), together.take(part)),
                "must give a point the same values in any batch and at any place in it",
            )

    examine(problem, Problem, run)


def _agree(values: Values, others: Values) -> bool:
    if values.failed.all() and others.failed.all():
        return True  # A failure need not show how many constraints there are.
    if values.outputs.shape != others.outputs.shape or (values.failed != others.failed).any():
        return False
    # Matrix products round differently in batches of different sizes.
    sound = ~values.failed
    return bool(np.allclose(values.outputs[sound], others.outputs[sound], rtol=1e-9, atol=1e-12))
