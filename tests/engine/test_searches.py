"""Searches as a role: the contract, portfolios, and the encoding's hold on them."""

from dataclasses import dataclass

import numpy as np
import pytest

import cof
import cof.testing
from cof.searches import LocalSearch, Portfolio
from tests.support import Recorded, preset, sphere

BOX = [(0, 1)] * 2


@dataclass(frozen=True)
class Random(cof.Search):
    """Draws from a part of the unit box, with one flaw if asked."""

    low: float = 0.0
    high: float = 1.0
    bid: float = 1.0
    most: float = np.inf
    flaw: str = ""

    def start(self, context):
        return Drawing(self, context)


class Drawing(cof.Searcher):
    def __init__(self, settings, context):
        self.settings, self.context, self.count = settings, context, 0

    def ask(self, count):
        own, space = self.settings, self.context.space
        count = int(min(count, own.most - self.count))
        rng = np.random.default_rng() if own.flaw == "chance" else self.context.rng
        points = space.from_unit(rng.uniform(own.low, own.high, (count, space.dimension)))
        ids, self.count = self.count + np.arange(count), self.count + count
        return cof.Proposal(points + 9 * (own.flaw == "bounds"), ids * (own.flaw != "ids"))

    def tell(self, ids, points, values):
        if self.settings.flaw == "failures":
            int(values.fun.max())

    @property
    def weight(self):
        return self.settings.bid


@pytest.mark.parametrize(
    "search",
    [
        Random(),
        Portfolio(Random(), Portfolio(Random(most=5), LocalSearch(cof.refiners.CMA()))),
        preset("de").build().search,
        preset("conga").population(10).build().search,
    ],
    ids=["own", "nested", "de", "conga"],
)
def test_searches_keep_the_contract(search):
    cof.testing.check_search(search)


@pytest.mark.slow
def test_auto_keeps_the_contract():
    space = cof.Space([cof.Real(-1, 1), cof.Integer(0, 30)])
    cof.testing.check_search(preset("auto").build().search, space)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ("bounds", "valid points"),
        ("ids", "an id of its own"),
        ("chance", "same seed"),
        ("failures", "tell must handle every valid input"),
    ],
)
def test_the_check_names_a_flaw(flaw, words):
    with pytest.raises(AssertionError, match=words):
        cof.testing.check_search(Random(flaw=flaw))


def run(search, fun=sphere, **more):
    fun = Recorded(fun)
    result = cof.minimize(fun, BOX, method=cof.Algorithm.of(search), seed=0, **more)
    return result, np.array(fun.points)


@pytest.mark.parametrize(
    "wrap", [lambda search: search, lambda search: Portfolio(Random(), search)]
)
def test_an_invalid_point_never_reaches_the_function(wrap):
    with pytest.raises(ValueError, match=r"what Random proposed, x\[0\] must be from 0 to 1"):
        run(wrap(Random(flaw="bounds")), lambda x: 0.0 if x.max() <= 1 else pytest.fail("invalid"))


def test_a_search_that_ends_ends_the_run():
    result, _ = run(Portfolio(Random(most=3), Random(most=20)))
    assert (result.nfev, "no more points" in result.message) == (23, True)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_shares_follow_bids_whatever_the_order(asynchronous):
    members = [Random(0, 0.3, bid=1), Random(0.3, 0.6, bid=3), Random(0.6, 1, bid=0)]
    for order in (members, members[::-1]):
        _, points = run(Portfolio(*order), lambda x: 1.0, max_evals=800, asynchronous=asynchronous)
        shares = np.histogram(points[:, 0], [0, 0.3, 0.6, 1])[0] / 800
        assert shares[1] > 1.4 * shares[0] > 0 == shares[2]


def test_a_leader_goes_alone_until_it_declines():
    _, points = run(Portfolio(Random(0.5, 1), Random(0, 0.5, np.inf, most=30)), max_evals=50)
    assert (points[:, 0] < 0.5).tolist() == [True] * 30 + [False] * 20


@dataclass(frozen=True)
class Tours(cof.Encoding[np.int64]):
    mends: bool

    def sample(self, count, space, rng):
        return rng.random((count, len(space.names))).argsort(axis=1)

    def decode(self, genomes, space):
        return genomes.astype(float)

    def encode(self, points, space):
        return points.argsort(axis=1).argsort(axis=1) if self.mends else points.astype(np.int64)


class Same(cof.Crossover[np.int64]):
    def cross(self, brood, mates, context):
        return brood.genomes


class Shuffle(cof.Mutator[np.int64]):
    def mutate(self, brood, context):
        return context.rng.permuted(brood.genomes, axis=1)


def tours(encoding):
    builder = preset("mca").encoding(encoding).crossover(Same()).mutator(Shuffle())
    return builder.refiner(cof.refiners.SQP())


def test_a_refiner_is_held_to_the_encoding():
    fun = Recorded(lambda x: np.abs(np.diff(x)).sum())
    cof.minimize(fun, [cof.Integer(0, 5)] * 6, method=tours(Tours(True)), max_evals=100, seed=0)
    assert (np.sort(fun.points) == np.arange(6)).all()


def test_build_refuses_a_refiner_that_the_encoding_cannot_hold():
    with pytest.raises(ValueError, match=r"SQP.*cannot run beside Tours"):
        tours(Tours(False)).build()


def test_a_coarse_grid_binds_a_refiner():
    method = preset("farmani-wright").encoding(cof.GrayEncoding(3)).refiner(cof.refiners.SQP())
    fun = Recorded(lambda x: sphere(x - 2.2))
    cof.minimize(fun, [(0, 7)] * 2, method=method, max_evals=30, seed=0)
    assert np.array(fun.points) == pytest.approx(np.rint(fun.points))


@dataclass(frozen=True)
class Shrinking(cof.searches.Generational):
    """Three points about the best of the generation before, five times over."""

    def steps(self, context):
        centre = np.full(2, 0.5)
        for radius in 0.4 / 2 ** np.arange(5):
            unit = (centre + radius * np.array([[0, 0], [-1, -1], [1, 1]])).clip(0, 1)
            centre = unit[(yield context.space.from_unit(unit)).best()]


def test_a_generator_is_a_search():
    result, _ = run(Shrinking(), lambda x: sphere(x - 0.325))
    assert result.x == pytest.approx([0.325] * 2)
    assert (result.nit, "no more points" in result.message) == (4, True)
    cof.testing.check_search(Shrinking(), cof.Space([cof.Real(0, 1)] * 2))


@pytest.mark.parametrize(
    ("steps", "words"),
    [(lambda *_: [], "must be a generator"), (lambda *_: (yield np.zeros(2)), r"shape \(2,\)")],
)
def test_a_generator_of_the_wrong_form_is_named(steps, words):
    with pytest.raises((TypeError, ValueError), match=f"Mine.steps.*{words}"):
        run(type("Mine", (cof.searches.Generational,), {"steps": steps})())


def test_a_search_sees_the_evaluations_left_and_a_larger_budget_keeps_its_path(tmp_path):
    seen = []

    class Counting(cof.searches.Generational):
        def steps(self, context):
            while True:
                seen.append(context.remaining)
                yield np.full((1, 2), 1 / (1 + seen[-1] + 1e-3 * len(seen)))

    for budget, expected in (3, [3, 2, 1, 0]), (5, [3, 2, 1, 2, 1, 0]):
        seen.clear()
        _, points = run(Counting(), max_evals=budget, checkpoint=tmp_path / "run.db")
        assert seen == expected
    assert len(points) == 2


def test_a_long_asynchronous_run_reopens_without_repeating_the_searchs_work(tmp_path):
    asked = []

    class Dear(cof.searches.Generational):
        abilities = cof.searches.Abilities(dense_algebra=True)

        def steps(self, context):
            while True:
                asked.append(len(context.archive))
                yield context.rng.random((1, 2))

    settings = {"checkpoint": tmp_path / "run.db", "asynchronous": True, "seed": 0}
    algorithm, problem = cof.Algorithm.of(Dear()), cof.FunctionProblem(sphere, BOX)
    before = algorithm.run(problem, max_evals=300, **settings)
    asked.clear()
    with algorithm.start(problem, max_evals=400, **settings) as reopened:
        assert (reopened.result.nfev, reopened.result.fun) == (300, before.fun)
        point = reopened.ask()
    assert asked == [300]
    with algorithm.start(problem, max_evals=400, **settings) as reopened:
        assert reopened.pending.tolist() == point.tolist()
