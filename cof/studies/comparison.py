"""Methods compared over all problems of a study, as Demšar (2006) describes."""

import math
from collections.abc import Mapping, Sequence
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.text import aligned
from cof.studies import tables
from cof.studies.summary import rank_test, standing
from cof.studies.trial import Trial


@final
@frozen(kw_only=True, repr=False)
class Comparison:
    """How a study's methods fare over all its problems. It prints as its table.

    Attributes:
        control: the method that is set against each of the others.
        mean_ranks: each method's rank, from 1, averaged over the problems. On a problem, methods
            rank by their median run, or the better of the two middle ones. Equals share a rank.
        p_value: of Friedman's test, corrected for ties, that all methods are equally good. It
            and `holm` are approximations that want about ten problems or more.
        holm: for each other method, the two-sided p-value of its mean rank against the
            control's, with Holm's correction for the number of methods.
        wins: for each other method, the problems on which the control wins their rank test.
        ties: those on which the test has no winner.
        losses: those on which the other method wins.
    """

    control: str
    mean_ranks: Mapping[str, float]
    p_value: float
    holm: Mapping[str, float]
    wins: Mapping[str, int]
    ties: Mapping[str, int]
    losses: Mapping[str, int]

    def table(self) -> str:
        """A row for each method in aligned columns, and then Friedman's test."""
        return f"{aligned(self._rows())}\nFriedman's test: p = {self.p_value:.2g}"

    def markdown(self) -> str:
        """The rows as a Markdown table."""
        return tables.markdown(self._rows())

    def latex(self) -> str:
        """The rows as a LaTeX `tabular`."""
        return tables.latex(self._rows(), words=1)

    def __repr__(self) -> str:
        return self.table()

    def _rows(self) -> list[list[str]]:
        rows = [["method", "mean rank", "Holm's p", f"{self.control} wins", "ties", "loses"]]
        for method, rank in self.mean_ranks.items():
            counts = (count.get(method) for count in (self.wins, self.ties, self.losses))
            holm = tables.figure(self.holm.get(method), ".2g")
            rows.append([method, f"{rank:.2f}", holm, *map(tables.figure, counts)])
        return rows


def compared(
    problems: Sequence[Mapping[str, Sequence[Trial]]], control: str, *, final: bool
) -> Comparison:
    """The comparison, from each problem's runs by method. All have the same methods."""
    methods = list(problems[0])
    ranks = np.array([_ranks([runs[one] for one in methods], final) for runs in problems])
    means = dict(zip(methods, ranks.mean(axis=0).tolist(), strict=True))
    winners = {
        other: [rank_test(runs[control], runs[other], final=final).winner for runs in problems]
        for other in methods
        if other != control
    }
    error = math.sqrt(len(methods) * (len(methods) + 1) / (6 * len(problems)))
    scores = {other: abs(means[other] - means[control]) / error for other in winners}
    return Comparison(
        control=control,
        mean_ranks=means,
        p_value=_friedman(ranks),
        holm=_holm({other: math.erfc(z / math.sqrt(2)) for other, z in scores.items()}),
        wins={other: names.count(control) for other, names in winners.items()},
        ties={other: names.count(None) for other, names in winners.items()},
        losses={other: names.count(other) for other, names in winners.items()},
    )


def _ranks(groups: Sequence[Sequence[Trial]], final: bool) -> list[float]:
    ordered = [sorted(standing(trial, final) for trial in runs) for runs in groups]
    medians = [runs[(len(runs) - 1) // 2] for runs in ordered]
    return [sum(other < own for other in medians) + (medians.count(own) + 1) / 2 for own in medians]


def _friedman(ranks: Floats) -> float:
    """The p-value for ranks `(problems, methods)`. Dividing by their own spread allows for ties."""
    from scipy.special import chdtrc

    freedom, centred = ranks.shape[1] - 1, ranks - ranks.mean()
    spread = np.square(centred).sum()
    if not spread:
        return 1.0
    return float(chdtrc(freedom, freedom * np.square(centred.sum(axis=0)).sum() / spread))


def _holm(p_values: Mapping[str, float]) -> dict[str, float]:
    """The smallest of `k` is multiplied by `k`, the next by `k - 1`, and their order is kept."""
    adjusted, highest = dict(p_values), 0.0
    for place, name in enumerate(sorted(p_values, key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - place) * p_values[name])
        adjusted[name] = min(highest, 1.0)
    return adjusted
