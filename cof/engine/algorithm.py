"""An algorithm, and the builder that composes it."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any, Generic, Literal, final

import attrs
from attrs import frozen

from cof.core.arrays import G
from cof.core.checks import MAX_POPULATION, brief, number, whole
from cof.core.space import Points
from cof.crossovers import Crossover
from cof.encodings import Encoding
from cof.engine.driver import Callback, drive
from cof.engine.gate import Gate
from cof.engine.recipe import Recipe, Variation
from cof.engine.run import Run
from cof.evaluators import Evaluator
from cof.journal.reading import StrPath, resolved
from cof.mutators import Mutator
from cof.problems.base import Problem
from cof.refiners import Refiner
from cof.replacements import Replacement
from cof.restarts import Restart
from cof.result import Result
from cof.selectors import Selector
from cof.terminators import Evaluations, Target, Terminator, Time
from cof.workers.choose import evaluation
from cof.workers.kinds import Workers


@final
@frozen
class Algorithm:
    """A frozen composition of components. One algorithm serves any number of runs, also at once.

    Make one with `Algorithm.builder` or from `cof.presets`.
    """

    # Any: the builder has checked that the parts share a gene type, and no caller needs to know it.
    _recipe: Recipe[Any]

    @staticmethod
    def builder(encoding: Encoding[G]) -> "Builder[G]":
        """A builder whose operators must fit this encoding."""
        empty: Builder[G] = Builder({})
        return empty.encoding(encoding)

    def start(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        x0: Points | None = None,
        max_evals: int | None = None,
        max_time: float | None = None,
        target: float | None = None,
        checkpoint: StrPath | None = None,
    ) -> Run:
        """A run to drive with `ask` and `tell`. The arguments are as for `minimize`.

        What `checkpoint` holds is replayed here, so the run may be done at once.
        """
        run = Run(self._gate(_checked(problem), seed, x0, max_evals, max_time, target, checkpoint))
        run._replay()
        return run

    def run(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        x0: Points | None = None,
        max_evals: int | None = None,
        max_time: float | None = None,
        target: float | None = None,
        workers: Workers = None,
        on_error: Literal["raise", "skip"] = "raise",
        timeout: float | None = None,
        checkpoint: StrPath | None = None,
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
            gate = self._gate(problem, seed, x0, max_evals, max_time, target, checkpoint)
            return drive(gate, how, progress=progress, callback=callback)

    def _gate(
        self,
        problem: Problem,
        seed: int | None,
        x0: Points | None,
        max_evals: int | None,
        max_time: float | None,
        target: float | None,
        checkpoint: StrPath | None,
    ) -> Gate:
        """Check the arguments, and only then open the journal."""
        terminator = _terminator(self._recipe.terminator, max_evals, max_time, target)
        recipe = attrs.evolve(self._recipe, terminator=terminator)
        recipe.size(problem.space.dimension)
        first = secrets.randbits(32) if seed is None else whole("seed", seed, 0)
        points = None if x0 is None else problem.space._checked("x0", x0)
        if checkpoint is None:
            return Gate(recipe, problem, first, points, None)

        from cof.journal.checkpoint import Checkpoint

        journal = Checkpoint(resolved("checkpoint", checkpoint), problem, first)
        try:
            return Gate(recipe, problem, journal.seed if seed is None else first, points, journal)
        except BaseException:
            journal.close(0.0)
            raise


def _checked(problem: Problem) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            "problem must be a Problem, such as cof.FunctionProblem(fun, bounds) or "
            f"cof.problems.get('g01'), got {brief(problem)}"
        )
    return problem


def _terminator(
    own: Terminator, max_evals: int | None, max_time: float | None, target: float | None
) -> Terminator:
    limit: Terminator | None = None
    if max_evals is not None:
        limit = Evaluations(whole("max_evals", max_evals, 1))
    if max_time is not None:
        timer = Time(number("max_time", max_time, 0))
        limit = timer if limit is None else limit | timer
    limit = own if limit is None else limit
    return limit if target is None else Target(number("target", target)) | limit


@final
@frozen
class Builder(Generic[G]):
    """The settings of an algorithm. Each method returns a new builder, and order does not matter.

    `population`, `evaluator`, `selector`, `crossover`, `mutator`, `replacement` and `terminator`
    are required.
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

    def crossover(self, crossover: Crossover[G]) -> "Builder[G]":
        """How two genomes are combined."""
        return self._component("crossover", crossover, Crossover)

    def mutator(self, mutator: Mutator[G]) -> "Builder[G]":
        """How a genome is changed."""
        return self._component("mutator", mutator, Mutator)

    def replacement(self, replacement: Replacement) -> "Builder[G]":
        """Who lives on."""
        return self._component("replacement", replacement, Replacement)

    def terminator(self, terminator: Terminator) -> "Builder[G]":
        """When to stop, unless the run is given `max_evals` or `max_time`."""
        return self._component("terminator", terminator, Terminator)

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

    def min_batch(self, points: int) -> "Builder[G]":
        """For large clusters: have at least this many members, and run enough local searches
        side by side to fill multiples of that size. It costs evaluations and changes the path."""
        return self._with("min_batch", whole("min_batch", points, 1, MAX_POPULATION))

    def build(self) -> Algorithm:
        """The algorithm, or an error that says which part is missing or does not fit."""
        required = [f.name for f in attrs.fields(Recipe) if f.default is attrs.NOTHING]
        if missing := [name for name in required if name not in self._settings]:
            calls = "".join(f".{name}(...)" for name in missing)
            raise ValueError(
                f"the algorithm has no {', '.join(missing)}: call {calls} before build()"
            )
        recipe: Recipe[G] = Recipe(**self._settings)
        recipe.crossover.check(recipe.encoding)
        recipe.mutator.check(recipe.encoding)
        if recipe.distinct is not None and recipe.crossover.children > 1:
            raise ValueError(
                f"distinct() needs one child per pair, but {recipe.crossover!r} makes "
                f"{recipe.crossover.children}"
            )
        if not callable(recipe.population):
            recipe.size(1)
        return Algorithm(recipe)

    def _component(
        self, name: str, component: object, role: type, *, optional: bool = False
    ) -> "Builder[G]":
        if not isinstance(component, role) and not (optional and component is None):
            hint = f"; call it: {component.__name__}()" if isinstance(component, type) else ""
            raise TypeError(f"{name} must be a cof.{role.__name__}, got {brief(component)}{hint}")
        return self._with(name, component)

    def _with(self, name: str, value: object) -> "Builder[G]":
        return Builder({**self._settings, name: value})
