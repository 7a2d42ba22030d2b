"""Who breeds, who lives on, and when a population is given up."""

import numpy as np
import pytest
from pytest import approx

import cof
from cof import evaluators, replacements, restarts, selectors
from cof.core.goals import Several
from tests.support import context, pool, population, shares

DRAWS = 20_000


@pytest.mark.parametrize(
    ("fun", "expected"),
    [
        ([-3, -1, 1, 0], [4 / 7, 2 / 7, 0, 1 / 7]),
        ([2, 2, 2, 2], [0.25] * 4),
        ([2, np.nan, 2, np.inf], [0.5, 0, 0.5, 0]),
        ([np.nan] * 4, [0.25] * 4),
        ([0, 0, 0, 1.7e308], [1 / 3, 1 / 3, 1 / 3, 0]),
    ],
)
def test_roulette(fun, expected):
    members = population(fun, evaluator=evaluators.StaticPenalty())
    drawn = shares(selectors.Roulette().parents(DRAWS, members, context()), 4)
    assert drawn == approx(expected, abs=0.02)
    assert ((drawn == 0) == (np.array(expected) == 0)).all()


@pytest.mark.parametrize("size", [1, 2, 3])
def test_tournament(size):
    # A member wins if all entrants are among it and those below, but not all are below.
    drawn = selectors.Tournament(size).parents(DRAWS, population([4, 3, 2, 1]), context())
    assert shares(drawn, 4) == approx(np.diff((np.arange(5) / 4) ** size), abs=0.02)


def test_a_member_that_lags_behind_the_front_wins_by_crowding_unless_it_is_dominated():
    # Member 1 is the crowded one of the first front. Only 0 dominates 3, and 4 is infeasible.
    terms = np.array([[0, 4], [2, 2], [4, 0], [1, 5], [-9, 9]], dtype=float)
    goal = Several(("a", "b"), (1.0, 1.0))
    own = cof.Values(terms[:, 0], np.array([[0.0]] * 4 + [[1.0]]), terms=terms, goal=goal)
    ranking = evaluators.NonDominatedSorting().rank(own, context())
    members, selector = cof.Population(terms, own, ranking), selectors.DominanceTournament()
    run = context()
    pairs = np.array([selector.parents(2, members, run) for _ in range(3000)])
    assert (pairs[:, 0] != pairs[:, 1]).all()
    # Of ten pairs: the ends draw with each other, and 2 with 3, which is an end of its own layer.
    assert shares(pairs, 5) == approx([0.35, 0.1, 0.3, 0.25, 0], abs=0.025)


def test_each_once_gives_everyone_a_turn_and_never_mates_a_member_with_itself():
    members, run = population([1, 2, 3, 4]), context()
    parents = selectors.EachOnce().parents(400, members, run)
    assert (np.sort(parents.reshape(-1, 4)) == np.arange(4)).all()
    pairs = set(zip(parents, selectors.EachOnce().mates(parents, members, run)[:, 0], strict=True))
    assert pairs == {(a, b) for a in range(4) for b in range(4) if a != b}
    everyone = selectors.EachOnce(all_mates=True).mates(np.array([2, 0]), members, run)
    assert np.sort(everyone).tolist() == [[0, 1, 3], [1, 2, 3]]


MEMBERS = population([3, 1, 4, 2])


@pytest.mark.parametrize(
    ("replacement", "children", "survivors"),
    [
        (replacements.Elitist(1), [7, 8, 9], [1, 4, 5, 6]),
        (replacements.Elitist(2), [9, 7, 0, 8], [1, 1, 5, 6]),
        (replacements.Elitist(0), [9], [1, 1, 1, 4]),
        (replacements.ReplaceWorst(0.5), [8, 9], [1, 3, 4, 5]),
        (replacements.ReplaceWorst(0.5), [9, 7, 8], [1, 3, 5, 6]),
        (replacements.BestOfFamily(), [3, 2, 0], [1, 3, 4, 6]),
    ],
    ids=str,
)
def test_survivors(replacement, children, survivors):
    everyone = pool(MEMBERS, children, range(len(children)))
    assert sorted(replacement.survivors(everyone, context())) == survivors


def test_a_family_is_judged_on_feasibility_first():
    members = population([5, 5], [0, 2])
    everyone = pool(members, [0, np.nan, 0, 9], [0, 0, 1, 1], ineq=[1, 0, 3, 1])
    assert replacements.BestOfFamily().survivors(everyone, context()).tolist() == [0, 5]


@pytest.mark.parametrize(
    ("share", "size", "vacancies"), [(0.97, 100, 97), (0.97, 10, 9), (1, 10, 10), (0, 10, 1)]
)
def test_replace_worst_vacancies(share, size, vacancies):
    assert replacements.ReplaceWorst(share).vacancies(size) == vacancies


def test_gains_are_relative_to_the_largest_of_their_sort():
    members = population([10, 10, 10, 10, 10], [0, 0, 0, 4, 4])
    everyone = pool(members, [6, 9, 11, 99, 99], range(5), ineq=[0, 0, 0, 2, 3])
    assert everyone.gains == approx([1, 0.25, 0, 1, 0.5])


def first_restart(restart, fun_at):
    run = context()
    for run.generation in range(30):
        if size := restart.next_size(population(fun_at(run.generation)), run):
            return run.generation, size
    return None


def test_stagnation():
    restart = restarts.Stagnation(patience=5, tolerance=1e-9, growth=2, largest=7)
    assert first_restart(restart, lambda t: [-t, 1 - t, 2 - t]) is None
    assert first_restart(restart, lambda t: [-t, 9 - min(t, 3), 20]) == (8, 6)
    assert first_restart(restart, lambda t: [1, 1, 1, 1 + (t < 2)]) == (2, 7)
