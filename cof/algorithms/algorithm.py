"""An algorithm and its builder. Each makes the other, and neither does more than take arguments."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any, Generic, Literal, final

from attrs import field, frozen

from cof.algorithms.composition import AUTO, OVERRIDDEN, compose
from cof.algorithms.launch import begin
from cof.algorithms.stopping import UNTIL_STALLED, Limits, is_deliberate, stopping_rule
from cof.core.arrays import G
from cof.core.checks import MAX_POPULATION, brief, number, whole
from cof.core.internal import internal
from cof.core.roles import check_role
from cof.core.space import Points
from cof.crossovers import Crossover
from cof.encodings import Encoding
from cof.engine.driver import Callback, drive
from cof.engine.plan import Plan
from cof.engine.run import Run
from cof.evaluators import Evaluator
from cof.journal.known import Known, read_known
from cof.journal.reading import StrPath
from cof.mutators import Mutator
from cof.problems.base import Problem
from cof.refiners import Refiner
from cof.replacements import Replacement
from cof.restarts import Restart
from cof.result import Result
from cof.searches.assembly import admit
from cof.searches.base import Search
from cof.searches.confined import Confined
from cof.searches.evolution.recipe import Variation
from cof.selectors import Selector
from cof.terminators import Terminator
from cof.workers.choose import evaluation
from cof.workers.kinds import Workers


@final
@frozen
class Algorithm:
    """A search and a rule for stopping. One algorithm serves any number of runs, also at once.

    Make one with `Algorithm.of`, with `Algorithm.builder` or from `cof.presets`.
    """

    _search: Search
    _terminator: Terminator
    _min_batch: int
    _deliberate: bool = field(eq=False, repr=False)

    @staticmethod
    def of(
        search: Search, *, terminator: Terminator = UNTIL_STALLED, min_batch: int = 1
    ) -> "Algorithm":
        """The algorithm that runs this search.

        Unless it is given a `terminator`, or a run is given a limit, it stops after 1,000
        evaluations plus 750 per variable without a gain. `min_batch` is the count that the search
        is asked for in a synchronous run.
        """
        check_role("search", search, Search)
        check_role("terminator", terminator, Terminator)
        width = whole("min_batch", min_batch, 1, MAX_POPULATION)
        return Algorithm(
            Confined.of(search), terminator, width, is_deliberate(terminator, required=False)
        )

    @staticmethod
    def builder(encoding: Encoding[G]) -> "Builder[G]":
        """A builder whose operators must fit this encoding."""
        empty: Builder[G] = Builder({})
        return empty.encoding(encoding)

    @property
    def search(self) -> Search:
        """Its search, for use in a portfolio."""
        return self._search

    def start(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        x0: Points | None = None,
        max_evals: int | None = None,
        max_time: float | None = None,
        target: float | None = None,
        patience: int | None = None,
        ftol: float | None = None,
        checkpoint: StrPath | None = None,
        known: Known | None = None,
        retry_failed: bool = False,
        asynchronous: bool = False,
    ) -> Run:
        """A run to drive with `ask` and `tell`. The arguments are as for `minimize`.

        What `checkpoint` holds is replayed here, so the run may be done at once.
        """
        limits = Limits(max_evals, max_time, target, patience, ftol)
        plan = self._plan(problem, limits, seed, x0, known, retry_failed, asynchronous)
        return Run(begin(plan, checkpoint, known, seeded=seed is not None))

    def run(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        x0: Points | None = None,
        max_evals: int | None = None,
        max_time: float | None = None,
        target: float | None = None,
        patience: int | None = None,
        ftol: float | None = None,
        workers: Workers = None,
        on_error: Literal["raise", "skip"] = "raise",
        timeout: float | None = None,
        checkpoint: StrPath | None = None,
        known: Known | None = None,
        retry_failed: bool = False,
        asynchronous: bool = False,
        progress: bool = False,
        callback: Callback | None = None,
    ) -> Result:
        """Start a run, then ask, evaluate and tell to its end. Arguments as for `minimize`."""
        if callback is not None and not callable(callback):
            raise TypeError(
                f"callback must be a function of the result so far, got {brief(callback)}"
            )
        singly = checkpoint is not None
        how = evaluation(_checked(problem), workers, timeout, on_error, singly=singly)
        with closing(how):
            limits = Limits(max_evals, max_time, target, patience, ftol)
            plan = self._plan(problem, limits, seed, x0, known, retry_failed, asynchronous)
            resumption = begin(plan, checkpoint, known, seeded=seed is not None)
            return drive(resumption, how, progress=progress, callback=callback)

    def _plan(
        self,
        problem: Problem,
        limits: Limits,
        seed: int | None,
        x0: Points | None,
        known: Known | None,
        retry_failed: bool,
        asynchronous: bool,
    ) -> Plan:
        space = _checked(problem).space
        terminator = stopping_rule(self._terminator, problem, limits, deliberate=self._deliberate)
        self._search.check(space)
        starts = None if x0 is None else space.checked("x0", x0)
        earlier = None if known is None else read_known(known, problem)
        return Plan(
            search=self._search,
            terminator=terminator,
            problem=problem,
            view=admit(self._search, problem, starts, earlier[0] if earlier else None),
            seed=secrets.randbits(32) if seed is None else whole("seed", seed, 0),
            width=self._min_batch,
            x0=starts,
            known=earlier,
            asynchronous=bool(asynchronous),
            retry_failed=bool(retry_failed),
        )


@final
@frozen
class Builder(Generic[G]):
    """The settings of an algorithm. Each method returns a new builder, and order does not matter.

    `population`, `evaluator`, `selector`, `mutator`, `replacement` and `terminator` are required.
    """

    # Any: a setting's type depends on its name; the methods below hold each to its own.
    _settings: Mapping[str, Any]

    def encoding(self, encoding: Encoding[G]) -> "Builder[G]":
        """Swap the encoding for another with the same gene type."""
        return self._component("encoding", encoding, Encoding)

    def population(self, size: int | Callable[[int], int]) -> "Builder[G]":
        """The number of members, or a function from the number of free variables to it."""
        checked = size if callable(size) else whole("population", size, 2, MAX_POPULATION)
        return self._with("population", checked)

    def evaluator(self, evaluator: Evaluator) -> "Builder[G]":
        """How constraints are handled."""
        return self._component("evaluator", evaluator, Evaluator)

    def selector(self, selector: Selector) -> "Builder[G]":
        """Who breeds, and with whom."""
        return self._component("selector", selector, Selector)

    def crossover(self, crossover: Crossover[G] | None) -> "Builder[G]":
        """How two genomes are combined. With none, as by default, every child is a mutant."""
        return self._component("crossover", crossover, Crossover, optional=True)

    def mutator(self, mutator: Mutator[G]) -> "Builder[G]":
        """How a genome is changed."""
        return self._component("mutator", mutator, Mutator)

    def replacement(self, replacement: Replacement) -> "Builder[G]":
        """Who lives on."""
        return self._component("replacement", replacement, Replacement)

    def terminator(self, terminator: Terminator) -> "Builder[G]":
        """When to stop, unless the run is given `max_evals` or `max_time`."""
        builder = self._with(OVERRIDDEN, "terminator" in self._settings)
        return builder._component("terminator", terminator, Terminator)

    def variation(self, variation: Variation) -> "Builder[G]":
        """How crossover and mutation combine. The default is crossover, then mutation."""
        return self._component("variation", variation, Variation)

    def crossover_probability(self, probability: float | tuple[float, float]) -> "Builder[G]":
        """The chance that a parent is crossed (default 1), or a range to draw it from anew in
        each generation."""
        low, high = probability if isinstance(probability, tuple) else (probability, probability)
        low = number("crossover_probability", low, 0, 1)
        high = number("the upper end of crossover_probability", high, low, 1)
        return self._with("crossover_probability", (low, high))

    def distinct(self, retries: int | None = 10) -> "Builder[G]":
        """Discard children that repeat a member or each other, and breed again up to `retries`
        times. After that, duplicates fill the gaps. `None` allows duplicates, as by default."""
        return self._with("distinct", None if retries is None else whole("retries", retries, 0))

    def restart(self, restart: Restart | None) -> "Builder[G]":
        """When to draw a new population. By default never."""
        return self._component("restart", restart, Restart, optional=True)

    def refiner(self, *refiners: Refiner) -> "Builder[G]":
        """Local searches that share the evaluations with evolution, by what each has gained.

        The first opens the run alone. With no argument there are none, as by default.
        """
        for refiner in refiners:
            self._component("refiner", refiner, Refiner)
        return self._with("refiners", refiners)

    def search(self, *searches: Search) -> "Builder[G]":
        """Further searches for the portfolio, ahead of the refiners and evolution."""
        for search in searches:
            self._component("search", search, Search)
        return self._with("searches", searches)

    def min_batch(self, points: int) -> "Builder[G]":
        """For large clusters: have at least this many members, and run enough local searches
        side by side to fill multiples of that size. It costs evaluations and changes the path."""
        return self._with("min_batch", whole("min_batch", points, 1, MAX_POPULATION))

    def build(self) -> Algorithm:
        """The algorithm, or an error that says which part is missing or does not fit."""
        return Algorithm(*compose(self._settings))

    @internal
    def as_auto(self) -> "Builder[G]":
        """The same components as the background of `Auto`, which knows them as its own."""
        return self._with(AUTO, self._settings)

    def _component(
        self, name: str, component: object, role: type, *, optional: bool = False
    ) -> "Builder[G]":
        if not (optional and component is None):
            check_role(name, component, role)
        return self._with(name, component)

    def _with(self, name: str, value: object) -> "Builder[G]":
        return Builder({**self._settings, name: value})


def _checked(problem: Problem) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            "problem must be a Problem, such as cof.FunctionProblem(fun, bounds) or "
            f"cof.problems.get('g01'), got {brief(problem)}"
        )
    return problem
