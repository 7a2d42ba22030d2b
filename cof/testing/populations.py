"""Checks of the roles that judge and pick members, whatever their genomes are."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from cof.core.checks import brief
from cof.core.context import Context
from cof.core.population import Population
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators import Evaluator
from cof.replacements import Replacement
from cof.restarts import Restart
from cof.selectors import Selector
from cof.testing import cases
from cof.testing.trial import Trial, examine


def check_evaluator(evaluator: Evaluator) -> None:
    """Every point is ranked, with no NaN, and of two feasible points the better is never behind."""

    def run(trial: Trial) -> None:
        for situation, size in product(cases.situations(failures=False), (1, 2, 12)):
            for context in cases.generations(trial.rng):
                for count in (size, 2 * size):
                    trial.case = f"{count} points, {situation}"
                    values = cases.values(situation, count, trial.rng)
                    with np.errstate(over="ignore"):  # As in a run.
                        ranking = trial.call("rank", evaluator.rank, values, context)
                    _require_ranking(trial, ranking, values)

    examine(evaluator, Evaluator, run)


def _require_ranking(trial: Trial, ranking: object, values: Values) -> None:
    count = len(values)
    if not isinstance(ranking, Ranking):
        trial.fail("must return a cof.Ranking", f"got {brief(ranking)}")
    trial.array("the cost", ranking.cost, (count,), np.floating)
    trial.require(not np.isnan(ranking.cost).any(), "must return no NaN in the cost")
    if ranking.tier is not None:
        trial.array("the tier", ranking.tier, (count,), np.floating)
        trial.require(not np.isnan(ranking.tier).any(), "must return no NaN in the tier")
    if ranking.kind is not None:
        trial.array("the kind", ranking.kind, (count, "any"), np.bool_)
    trial.indices("an elite", np.array([ranking.elite]), (1,), count)
    a, b = np.meshgrid(*[np.flatnonzero(values.feasible)] * 2)
    wrong = (values.fun[a] < values.fun[b]) & ranking.better(b, a)
    if wrong.any():
        trial.fail(
            "must never rank a feasible point behind one with a higher objective",
            f"{values.fun[a[wrong][0]]:g} is behind {values.fun[b[wrong][0]]:g}",
        )


def check_selector(selector: Selector) -> None:
    """It gives as many parents as are asked for, in random order, and a row of mates for each."""

    def run(trial: Trial) -> None:
        for population, situation, context in _populations(trial, (2, 9)):
            size = len(population)
            for count in (0, 1, size, 3 * size + 1):
                trial.case = f"{count} parents from {size} members, {situation}"
                parents = trial.call("parents", selector.parents, count, population, context)
                trial.indices("parents", parents, (count,), size)
                mates = trial.call("mates", selector.mates, parents, population, context)
                trial.indices("mates", mates, (count, "mates"), size)
                trial.require(mates.shape[1], "must give each parent at least one mate")
        _require_random_order(trial, selector)

    examine(selector, Selector, run)


def _require_random_order(trial: Trial, selector: Selector) -> None:
    """The run crosses the first parents, so they must not be the fitter or the lower-numbered."""
    trial.case = "20 parents from 20 members"
    context, leads = next(cases.generations(trial.rng)), []
    for _ in range(100):
        population = cases.population(trial.rng.random((20, 3)), "no constraints", context)
        parents = trial.call("parents", selector.parents, 20, population, context)
        keys = np.stack([parents, population.ranking.order.argsort()[parents]])
        leads.append(np.sign(keys[:, :10].sum(axis=1) - keys[:, 10:].sum(axis=1)))
    # Under a random order each total is a walk of 100 steps, and 60 is six standard deviations.
    trial.require(
        np.abs(np.sum(leads, axis=0)).max() < 60,
        "must return parents in random order",
        "they come sorted by index or by rank; shuffle them with context.rng.permutation",
    )


def check_replacement(replacement: Replacement) -> None:
    """It fills every place from the pool, whether there are few children or many."""

    def run(trial: Trial) -> None:
        tried = False
        for population, situation, context in _populations(trial, (2, 9, 100)):
            size = len(population)
            trial.case = f"{size} members"
            vacancies = trial.call("vacancies", replacement.vacancies, size)
            trial.whole("the vacancies", max(vacancies, 0), 0)
            if vacancies < 1:
                continue  # The builder refuses a population this small.
            tried = True
            for count in (1, vacancies, 3 * vacancies + 1):
                trial.case = f"{count} children of {size} members, {situation}"
                parents = np.resize(trial.rng.permutation(size)[:vacancies], count)
                pool = cases.pool(population, parents.astype(np.intp), situation, context)
                survivors = trial.call("survivors", replacement.survivors, pool, context)
                trial.indices("survivors", survivors, (size,), size + count)
        trial.require(tried, "must leave room for at least one child")

    examine(replacement, Replacement, run)


def check_restart(restart: Restart) -> None:
    """It answers `None` or a size of at least 2, also after many generations without change."""

    def run(trial: Trial) -> None:
        for situation, size in product(cases.situations(failures=True), (2, 9)):
            context = next(cases.generations(trial.rng))
            population = cases.population(trial.rng.random((size, 3)), situation, context)
            for context.generation in range(150):
                trial.case = f"{size} members in generation {context.generation}, {situation}"
                answer = trial.call("next_size", restart.next_size, population, context)
                if answer is not None:
                    trial.whole("None, or the new size", answer, 2)
                    break

    examine(restart, Restart, run)


def _populations(
    trial: Trial, sizes: tuple[int, ...]
) -> Iterator[tuple[Population[np.float64], str, Context]]:
    for situation, size in product(cases.situations(failures=True), sizes):
        for context in cases.generations(trial.rng):
            genomes = trial.rng.random((size, context.space.dimension))
            yield cases.population(genomes, situation, context), situation, context
