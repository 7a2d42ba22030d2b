"""A new way to handle constraints, put into a preset in place of its own."""

from dataclasses import dataclass

import numpy as np

import cof
import cof.testing


@dataclass(frozen=True)
class RankSum(cof.Evaluator):
    """Adds a point's rank by objective to its rank by violation, so that units do not matter.

    The violation's weight grows from 1 to `final_weight` over the run.
    """

    final_weight: float = 10.0

    def rank(self, values: cof.Values, context: cof.Context) -> cof.Ranking:
        # A rank is the number of smaller values, so all feasible points have violation rank 0.
        by_objective = np.sort(values.fun).searchsorted(values.fun)
        by_violation = np.sort(values.violation).searchsorted(values.violation)
        weight = self.final_weight**context.progress
        return cof.Ranking((by_objective + weight * by_violation).astype(np.float64))


def solve(seed: int = 1) -> cof.Result:
    algorithm = cof.presets.de().evaluator(RankSum()).build()
    return algorithm.run(cof.problems.get("g09"), max_evals=15_000, seed=seed)


if __name__ == "__main__":
    cof.testing.check_evaluator(RankSum())
    print(solve())
