"""The results of a study, and its reports."""

import json
from collections.abc import Iterable
from itertools import product
from typing import final

import attrs

from cof.core.checks import brief, choice
from cof.core.strict import strict_json
from cof.core.text import aligned
from cof.studies import tables
from cof.studies.comparison import Comparison, compared
from cof.studies.fronts import scored
from cof.studies.summary import RankTest, Summary, rank_test, summarize
from cof.studies.tables import figure
from cof.studies.trial import Trial, decoded

_FORMAT = "cof-study"
_VERSION = 1


@final
class Study:
    """Finished runs, grouped by method and problem. It prints as its table.

    Args:
        trials: what `compare` ran, or a selection from the trials of one or more studies.

    Attributes:
        trials: all runs.
        methods: the methods' names.
        problems: the problems' names.
        summaries: one for each problem and method, in the order of the tables.
    """

    def __init__(self, trials: Iterable[Trial]) -> None:
        self.trials = tuple(trials)
        if not self.trials or not all(isinstance(trial, Trial) for trial in self.trials):
            raise TypeError(f"trials must be one or more Trials, got {brief(self.trials)}")
        self.trials = tuple(scored(self.trials))
        self._cells: dict[tuple[str, str], list[Trial]] = {}
        for trial in self.trials:
            self._cells.setdefault((trial.method, trial.problem), []).append(trial)
        self.methods: tuple[str, ...] = tuple(dict.fromkeys(method for method, _ in self._cells))
        self.problems: tuple[str, ...] = tuple(dict.fromkeys(on for _, on in self._cells))
        self.summaries: tuple[Summary, ...] = tuple(
            summarize(self._cells[method, problem])
            for problem in self.problems
            for method in self.methods
            if (method, problem) in self._cells
        )

    def runs(self, method: str, problem: str) -> tuple[Trial, ...]:
        """The trials of one method on one problem."""
        choice("problem", problem, self.problems)
        choice("method", method, [name for name, on in self._cells if on == problem])
        return tuple(self._cells[method, problem])

    def summary(self, method: str, problem: str) -> Summary:
        """The figures of one method on one problem."""
        return summarize(self.runs(method, problem))

    def rank_test(self, first: str, second: str, problem: str, *, final: bool = False) -> RankTest:
        """Whether one of two methods is better on a problem.

        Runs that reached the target rank first, by the evaluations that they took to get there.
        Then come the other feasible runs, by objective, and last the rest, by violation.
        With `final`, the target plays no part, so that only the final values count.
        """
        return rank_test(self.runs(first, problem), self.runs(second, problem), final=final)

    def comparison(self, control: str | None = None, *, final: bool = False) -> Comparison:
        """Over all problems: Friedman's test, Holm's correction, and wins, ties and losses.

        Args:
            control: the method to set against each of the others; by default the first.
            final: as for `rank_test`.
        """
        if len(self.methods) < 2:
            raise ValueError(
                f"a comparison needs two methods or more, got only {self.methods[0]!r}"
            )
        for method, problem in product(self.methods, self.problems):
            if (method, problem) not in self._cells:
                raise ValueError(
                    f"a comparison needs every method on every problem, but {method!r} has no "
                    f"runs on {problem!r}"
                )
        control = self.methods[0] if control is None else choice("control", control, self.methods)
        runs = [{one: self._cells[one, on] for one in self.methods} for on in self.problems]
        return compared(runs, control, final=final)

    def table(self) -> str:
        """The summaries in aligned columns, for a terminal."""
        return aligned(self._rows())

    def markdown(self) -> str:
        """The summaries as a Markdown table."""
        return tables.markdown(self._rows())

    def latex(self) -> str:
        """The summaries as a LaTeX `tabular`, which needs no package. Names stay plain text."""
        return tables.latex(self._rows(), words=2)

    def csv(self) -> str:
        """The summaries as CSV, with all digits. A name that looks like a formula gets a `'`."""
        header = list(attrs.fields_dict(Summary))
        return tables.comma_separated([header, *map(attrs.astuple, self.summaries)])

    def json(self) -> str:
        """The summaries and all trials as strict JSON, which `from_json` reads."""
        document = {
            "format": _FORMAT,
            "version": _VERSION,
            "summaries": [attrs.asdict(summary) for summary in self.summaries],
            "trials": [attrs.asdict(trial, recurse=False) for trial in self.trials],
        }
        return strict_json(document)

    @staticmethod
    def from_json(text: str) -> "Study":
        """The study that `json` gave this text for."""
        try:
            document = json.loads(text)
            kind = document["format"], document["version"]
            if kind == (_FORMAT, _VERSION):
                return Study(map(decoded, document["trials"]))
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"text must be what Study.json returns, got {brief(text)}") from error
        raise ValueError(f"text must have the format and version {_FORMAT, _VERSION}, got {kind}")

    def __repr__(self) -> str:
        return self.table()

    def _rows(self) -> list[list[str]]:
        header = "problem,method,feasible,best,median,mean,worst,deviation,solved"
        rows = [[*header.split(","), "to feasible", "to target"]]
        with_fronts = {trial.problem for trial in self.trials if trial.fronts}
        for one in self.summaries:
            rows.append(
                [
                    one.problem + " (hypervolume)" * (one.problem in with_fronts),
                    one.method,
                    f"{one.feasible}/{one.runs}",
                    *map(figure, (one.best, one.median, one.mean, one.worst)),
                    figure(one.deviation, ".2g"),
                    figure(one.success_rate, ".0%"),
                    figure(one.first_feasible, ",.0f"),
                    figure(one.to_target, ",.0f"),
                ]
            )
        return rows
