"""What a run returns."""

import functools
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self, final

import attrs
from attrs import field, fields_dict, frozen

from cof.core.arrays import Floats
from cof.core.checks import suggestion
from cof.core.dataset import Dataset
from cof.core.display import Block, as_html, as_text, with_error
from cof.core.goals import Scalar, Several, Squares
from cof.core.internal import internal
from cof.core.status import Record
from cof.core.text import counted
from cof.explanation import Explanation, explain
from cof.explanation.states import ConstraintState as ConstraintState, constraint_states
from cof.explanation.terms import objectives_of, row_of
from cof.report import answer

if TYPE_CHECKING:
    from cof.fitting.fit import Fit
    from cof.front import Front


@final
@frozen(eq=False, repr=False, kw_only=True)
class Result:
    """The best point ever evaluated, feasible first, and how the run went.

    It prints as a table. `result[name]` gives a variable, a constraint's value or a named output.

    With `noisy=True` it is the point that the run has confirmed. Its values are estimates of means,
    `feasible` holds with 95% confidence, and `violation` is else the largest that is plausible.

    Attributes:
        x: the point.
        fun: its objective, in the user's sign.
        stderr: the standard error of `fun`; 0 unless the run is noisy.
        feasible: whether it meets every constraint.
        violation: its largest violation, beyond `eq_tol` for equalities.
        ineq: its inequalities, each as a value that must be at most 0.
        eq: its equalities, each as a value that must be 0.
        nfev: the points evaluated.
        nit: the generations completed.
        failures: the evaluations that gave NaN or an infinity, or were skipped after an error.
        success: whether the run ended without an error at a feasible point.
        message: what was found, and why the run stopped.
        seed: the seed that repeats the run.
        history: the best so far, after batches at least 1% of `nfev` apart, and at the end.
        variables: `x` by name.
        constraints: each constraint's value, limits and state.
        extras: the point's named outputs, or the extra outputs of its `Outcome`.
        fit: of a sum of squares, its `Fit`: residuals, standard errors and covariance.
        front: of several objectives, their `Front`.
    """

    x: Floats
    fun: float
    stderr: float = 0.0
    feasible: bool
    violation: float
    ineq: Floats
    eq: Floats
    nfev: int
    nit: int
    failures: int
    success: bool
    message: str
    seed: int
    history: tuple[Record, ...]
    # Any: a variable's kind decides whether it is a number, an array or a label.
    variables: Mapping[str, Any]
    constraints: tuple[ConstraintState, ...]
    extras: Mapping[str, object]
    # The run's evaluations, from which later questions are answered.
    dataset: Dataset | None = field(default=None, metadata={"internal": True})
    # Set in a design of a front, which is the run seen at that row of the dataset.
    _row: int | None = field(default=None, metadata={"internal": True})

    @functools.cached_property
    def fit(self) -> "Fit":
        """Of a sum of squares: the residuals, and how well the data determine each parameter."""
        from cof.fitting.fit import fit_of

        return fit_of(self._evaluations(), row_of(self._evaluations(), self.x))

    @functools.cached_property
    def front(self) -> "Front[Result]":
        """Of several objectives: the designs that no other beats in all of them."""
        from cof.front import Front

        return Front(attrs.evolve(self, row=None))

    def explain(self) -> Explanation:
        """Prices, influence, alternatives, conflicts and a verdict. Nothing is evaluated."""
        if self._is_front() and len(self.front):
            raise ValueError("a front has many answers: explain one, as in front.knee.explain()")
        return explain(self._evaluations(), self.x, feasible=self.feasible)

    def to_html(self, path: str | os.PathLike[str], *, title: str = "Optimisation report") -> None:
        """Write a report: one page that works offline and can be mailed. It needs plotly.

        It has the result, its explanation, the progress, the fit or the front, the failures by
        reason, and the evaluations. Of a front, the knee is explained.
        """
        from cof.report import page

        knee = self._is_front() and len(self.front) > 0
        design, dataset = self.front.knee if knee else self, self._evaluations()
        why = design.explain()
        name = (
            "sum of squares" if isinstance(dataset.goal, Squares) else objectives_of(dataset)[0][0]
        )
        headline = f"{name} = {with_error(self.fun, self.stderr, 6)}"
        if not self.feasible:
            headline = "No design was shown to be feasible"
        elif knee:
            headline = f"{counted(len(self.front), 'design')} on the front"
            why = attrs.evolve(why, verdict=f"The knee is the design explained here. {why.verdict}")
        row, estimates = row_of(dataset, design.x), (self.fun, self.violation)
        page.write(path, title, headline, self.blocks(), why, dataset, row, estimates)

    @internal
    def at_row(self, row: int) -> Self:
        """The same run, seen at another row of its dataset."""
        dataset = self._evaluations()
        x, values = dataset.points[row].copy(), dataset.values.take([row])
        return attrs.evolve(
            self,
            x=x,
            fun=objectives_of(dataset)[0][1] * values.fun.item(0),
            feasible=bool(values.feasible[0]),
            violation=values.violation.item(0),
            ineq=values.ineq[0].copy(),
            eq=values.eq[0].copy(),
            variables=dataset.space.named(x),
            constraints=constraint_states(values),
            extras=dict((values.extras and values.extras[0]) or {}),
            row=row,
        )

    def __getitem__(self, name: str) -> Any:
        named = self._named()
        if not isinstance(name, str):
            raise TypeError(
                f"a Result is read by name or by attribute, as in result.x, got the key {name!r}"
            )
        if name not in named and name in fields_dict(Result):
            raise KeyError(f"no variable or constraint is named {name!r}. Write result.{name}")
        if name not in named:
            raise KeyError(f"no variable or constraint is named {name!r}.{suggestion(name, named)}")
        return named[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._named()

    def __repr__(self) -> str:
        return as_text(self.blocks())

    def _repr_html_(self) -> str:
        return as_html(self.blocks())

    @internal
    def blocks(self) -> list[Block]:
        """What is printed."""
        if self._is_front():
            return self.front.blocks()
        dataset, fit = self.dataset, None
        if dataset and isinstance(dataset.goal, Squares) and not dataset.values.failed.all():
            fit = None if row_of(dataset, self.x) is None else self.fit
        counts = f"{counted(self.nfev, 'evaluation')}, {self.failures:,} failed, seed {self.seed}"
        objective = f"objective {with_error(self.fun, self.stderr, 10)}"
        if dataset and isinstance(dataset.goal, Several):
            objective = ", ".join(f"{name} {fun:.10g}" for name, fun in self._objectives().items())
        blocks: list[Block] = [f"{self.message}\n{objective} ({counts})"]
        space = dataset.space if dataset else None
        blocks.append(answer.variables(self.variables, self.x, space, fit))
        if self.constraints:
            blocks.append(answer.constraints(self.constraints))
        return blocks + (["\n".join(fit.notes)] if fit and fit.notes else [])

    def _evaluations(self) -> Dataset:
        if self.dataset is None:
            raise ValueError("this Result holds no evaluations; read_journal gives a checkpoint's")
        return self.dataset

    def _is_front(self) -> bool:
        goal = self.dataset.goal if self.dataset else None
        return self._row is None and isinstance(goal, Several)

    def _objectives(self) -> dict[str, float]:
        """The objectives that are outputs with a name."""
        dataset = self.dataset
        if dataset and isinstance(dataset.goal, Several) and not dataset.values.failed.all():
            row = row_of(dataset, self.x) if self._row is None else self._row
            terms = dataset.values.terms[dataset.best() if row is None else row]
            return dict(zip(dataset.goal.names, (terms * dataset.goal.signs).tolist(), strict=True))
        name = dataset.goal.name if dataset and isinstance(dataset.goal, Scalar) else None
        return {name: self.fun} if name else {}

    def _named(self) -> dict[str, object]:
        limited = {row.name: row.value for row in self.constraints}
        return {**self.extras, **limited, **self._objectives(), **self.variables}
